// A small graph around one IRI: what points to it on the left, and what it says on the right.

import { html, svg } from "./dom.js";
import { clip } from "./format.js";
import { shortName } from "./prefixes.js";
import { exploreLink, termText, visible } from "./terms.js";
import { arrowhead, hint } from "./widgets.js";

/** @typedef {import("./peer.js").Row} Row */
/** @typedef {import("./terms.js").Term} Term */

const MOST_A_SIDE = 8;
const [WIDTH, NODE_WIDTH, NODE_HEIGHT, PITCH, BEND] = [1000, 180, 28, 38, 70];

/**
 * Takes one triple of each predicate before a second of any, and links before literals.
 * @type {(rows: Row[]) => Row[]}
 */
function sampleOf(rows) {
  const seen = new Map();
  const ranked = rows.map((row) => {
    const earlier = seen.get(row.predicate?.value) ?? 0;
    seen.set(row.predicate?.value, earlier + 1);
    return { row, rank: 2 * earlier + Number(!!row.object && row.object.type !== "uri") };
  });
  return ranked.sort((a, b) => a.rank - b.rank).slice(0, MOST_A_SIDE).map(({ row }) => row);
}

/** @type {(kind: string, x: number, y: number, label: string) => SVGElement} */
const box = (kind, x, y, label) => svg("g", { class: `node ${kind}` }, svg("title", {}, clip(label, 300)),
  svg("rect", { x, y: y - NODE_HEIGHT / 2, width: NODE_WIDTH, height: NODE_HEIGHT, rx: kind === "literal" ? 3 : NODE_HEIGHT / 2 }),
  // A nested picture cuts off what wide letters push past the box.
  svg("svg", { x: x + 6, y: y - NODE_HEIGHT / 2, width: NODE_WIDTH - 12, height: NODE_HEIGHT }, svg("text", { x: "50%", y: "50%" }, clip(label, 24))));

/** @type {(title: string, said: Row[], pointing: Row[], names: Map<string, string>, prefixes: import("./prefixes.js").Prefixes) => HTMLElement} */
export function neighbourhood(title, said, pointing, names, prefixes) {
  const [left, right] = [sampleOf(pointing), sampleOf(said)];
  const height = Math.max(left.length, right.length) * PITCH + 20;
  const [centre, middle] = [(WIDTH - NODE_WIDTH) / 2, height / 2];

  /** @type {(rows: Row[], isLeft: boolean) => SVGElement[]} */
  const side = (rows, isLeft) => rows.map((row, i) => {
    const term = /** @type {Term} */ (row.subject ?? row.object);
    const [x, y] = [isLeft ? 1 : WIDTH - NODE_WIDTH - 1, middle + (i - (rows.length - 1) / 2) * PITCH];
    const [near, far, way] = isLeft ? [centre, x + NODE_WIDTH, -1] : [centre + NODE_WIDTH, x, 1];
    const [knee, pull] = [near + way * BEND, near + (way * BEND) / 2];
    const d = isLeft ? `M${far} ${y}H${knee}C${pull} ${y} ${pull} ${middle} ${near - 10} ${middle}H${near}` : `M${near} ${middle}C${pull} ${middle} ${pull} ${y} ${knee} ${y}H${far}`;
    const node = box(term.type, x, y, term.type === "bnode" ? "blank node" : (term.type === "uri" && names.get(term.value)) || termText(term, prefixes));
    return svg("g", {}, svg("path", { class: "tie", d, "marker-end": "url(#tie-head)" }),
      svg("text", { class: "predicate", x: (knee + far) / 2, y: y - 6 }, clip(visible(shortName(row.predicate?.value ?? "", prefixes)), 24)),
      term.type === "uri" ? svg("a", { href: exploreLink(term.value) }, node) : node);
  });
  // A side that is empty takes no room.
  const [from, to] = [left.length ? 0 : centre - 1, right.length ? WIDTH : centre + NODE_WIDTH + 1];
  return html("figure", { class: "card neighbourhood" }, html("div", { class: "scroller" },
    svg("svg", { viewBox: `${from} 0 ${to - from} ${height}`, width: to - from, role: "group", "aria-label": "Graph of its neighbours" },
      svg("defs", {}, arrowhead("tie-head", 0)), side(left, true), side(right, false), box("centre", centre, middle, title))),
  said.length + pointing.length > left.length + right.length && hint("The picture has some of the triples; the tables have more."));
}
