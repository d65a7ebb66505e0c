// A small graph around one IRI: first what points to it, then what it says.

import { html, svg } from "./dom.js";
import { clip } from "./format.js";
import { localName, shortName } from "./prefixes.js";
import { exploreLink, termText, visible } from "./terms.js";
import { arrowhead, hint } from "./widgets.js";

/** @typedef {import("./peer.js").Row} Row */
/** @typedef {import("./terms.js").Term} Term */
/** @typedef {{x: number, y: number, path: string, labelX: number, labelLength: number}} Spoke The place of a neighbour, and its arrow. */
/** @typedef {{left: number, width: number, height: number, x: number, y: number, spoke: (i: number, isIncoming: boolean) => Spoke}} Layout */

const MOST_A_SIDE = 8;
const LABEL_LENGTH = 24;
const [NODE_WIDTH, NODE_HEIGHT, PITCH] = [180, 28, 38];

/**
 * Takes one triple of each predicate before a second of any, links before literals, and few blank nodes.
 * @type {(rows: Row[]) => Row[]}
 */
function sampleOf(rows) {
  const seen = new Map();
  const ranked = rows.map((row) => {
    const earlier = seen.get(row.predicate?.value) ?? 0;
    seen.set(row.predicate?.value, earlier + 1);
    return { row, rank: 2 * earlier + { uri: 0, literal: 1, bnode: 9 }[(row.subject ?? row.object)?.type ?? "bnode"] };
  });
  return ranked.sort((a, b) => a.rank - b.rank).slice(0, MOST_A_SIDE).map(({ row }) => row);
}

/** @type {(kind: string, x: number, y: number, label: string) => SVGElement} */
const box = (kind, x, y, label) => svg("g", { class: `node ${kind}` }, svg("title", {}, clip(label, 300)),
  svg("rect", { x, y: y - NODE_HEIGHT / 2, width: NODE_WIDTH, height: NODE_HEIGHT, rx: kind === "literal" ? 3 : NODE_HEIGHT / 2 }),
  // A nested picture cuts off what wide letters push past the box.
  svg("svg", { x: x + 6, y: y - NODE_HEIGHT / 2, width: NODE_WIDTH - 12, height: NODE_HEIGHT }, svg("text", { x: "50%", y: "50%" }, clip(label, LABEL_LENGTH))));

/**
 * From left to right. A side that is empty takes no room.
 * @type {(incoming: number, outgoing: number) => Layout}
 */
function wide(incoming, outgoing) {
  const [width, bend, height] = [1000, 70, Math.max(incoming, outgoing) * PITCH + 20];
  const [centre, middle] = [(width - NODE_WIDTH) / 2, height / 2];
  const left = incoming ? 0 : centre - 1;
  return {
    left, width: (outgoing ? width : centre + NODE_WIDTH + 1) - left, height, x: centre, y: middle,
    spoke(i, isIncoming) {
      const [x, y] = [isIncoming ? 1 : width - NODE_WIDTH - 1, middle + (i - ((isIncoming ? incoming : outgoing) - 1) / 2) * PITCH];
      const [near, far, way] = isIncoming ? [centre, x + NODE_WIDTH, -1] : [centre + NODE_WIDTH, x, 1];
      const [knee, pull] = [near + way * bend, near + (way * bend) / 2];
      const path = isIncoming ? `M${far} ${y}H${knee}C${pull} ${y} ${pull} ${middle} ${near - 10} ${middle}H${near}` : `M${near} ${middle}C${pull} ${middle} ${pull} ${y} ${knee} ${y}H${far}`;
      return { x, y, path, labelX: (knee + far) / 2, labelLength: LABEL_LENGTH };
    },
  };
}

/**
 * From top to bottom, for a phone.
 * @type {(incoming: number, outgoing: number) => Layout}
 */
function tall(incoming, outgoing) {
  const [width, spine, middle] = [320, 14, (incoming + 0.5) * PITCH + (incoming && 8)];
  const x = width - NODE_WIDTH - 1;
  return {
    left: 0, width, height: middle + (outgoing + 0.5) * PITCH, x: 1, y: middle,
    spoke(i, isIncoming) {
      const y = isIncoming ? (i + 0.5) * PITCH : middle + (i + 1) * PITCH;
      const path = isIncoming ? `M${x} ${y}H${spine}V${middle - NODE_HEIGHT / 2}` : `M${spine} ${middle}V${y}H${x}`;
      return { x, y, path, labelX: (spine + x) / 2, labelLength: 17 };
    },
  };
}

/** @type {(title: string, said: Row[], pointing: Row[], names: Map<string, string>, prefixes: import("./prefixes.js").Prefixes) => HTMLElement} */
export function neighbourhood(title, said, pointing, names, prefixes) {
  const [incoming, outgoing] = [sampleOf(pointing), sampleOf(said)];

  /** @type {(term: Term) => string} */
  function labelOf(term) {
    const text = term.type === "bnode" ? "blank node" : termText(term, prefixes);
    // Whole IRIs all begin alike.
    return (term.type === "uri" && (names.get(term.value) || (text.length > LABEL_LENGTH && localName(text)))) || text;
  }

  /** @type {(kind: string, layout: Layout) => SVGElement} */
  function draw(kind, layout) {
    /** @type {(row: Row, i: number) => SVGElement} */
    const neighbour = (row, i) => {
      const term = /** @type {Term} */ (row.subject ?? row.object);
      const { x, y, path, labelX, labelLength } = layout.spoke(i, !!row.subject);
      const node = box(term.type, x, y, labelOf(term));
      const predicate = visible(shortName(row.predicate?.value ?? "", prefixes));
      return svg("g", {}, svg("path", { class: "tie", d: path, "marker-end": `url(#${kind}-head)` }),
        svg("text", { class: "predicate", x: labelX, y: y - 6 }, svg("title", {}, predicate), clip(predicate.length > labelLength ? localName(predicate) || predicate : predicate, labelLength)),
        term.type === "uri" ? svg("a", { href: exploreLink(term.value) }, node) : node);
    };
    return svg("svg", { class: kind, viewBox: `${layout.left} 0 ${layout.width} ${layout.height}`, width: layout.width, role: "group", "aria-label": "Graph of its neighbours" },
      svg("defs", {}, arrowhead(`${kind}-head`, 0)), incoming.map(neighbour), outgoing.map(neighbour), box("centre", layout.x, layout.y, title));
  }
  // The style sheet shows the one that fits.
  return html("figure", { class: "card neighbourhood" }, draw("wide", wide(incoming.length, outgoing.length)), draw("tall", tall(incoming.length, outgoing.length)),
    said.length + pointing.length > incoming.length + outgoing.length && hint("The picture has some of the triples; the tables have more."));
}
