// The picture of a journey: a lane for each peer and source, and time running down. Copies that travel at once fan out; a sequence is a staircase.

import { html, svg } from "./dom.js";
import { bytes, count } from "./format.js";
import { arrowhead } from "./widgets.js";

/** @typedef {import("./journey.js").Edge} Edge */
/** @typedef {import("./journey.js").Step} Step */

/** With more lanes, there is no room for words. */
const MOST_LABELLED = 8;
/** More would squeeze out the peers. */
const MOST_SOURCES = 12;
const MARGIN = 20;

/** @type {(lanes: string[], id: string) => string} */
const across = (lanes, id) => `${(100 * (lanes.indexOf(id) + 0.5)) / lanes.length}%`;

/** @type {(lanes: string[]) => number} */
const radius = (lanes) => (lanes.length > 3 * MOST_LABELLED ? 3.5 : 6);

/** @type {(hasSources: boolean) => HTMLElement} */
export const laneLegend = (hasSources) => html("div", { class: "legend" },
  [["ran", "ran the step"], ["passed", "on the way"], ["plan", "plan and rows"], ["results", "results"], ...(hasSources ? [["asked", "source asked"]] : [])]
    .map(([kind, label]) => html("span", {}, html("i", { class: kind }), label)));

/** @type {(lanes: string[], nameOf: (id: string) => string) => SVGElement} */
export function laneHeads(lanes, nameOf) {
  const isRoomy = lanes.length <= MOST_LABELLED;
  return svg("svg", { class: "lanes", height: isRoomy ? 30 : 62, "aria-hidden": "true" },
    svg("defs", {}, arrowhead("plan-head", radius(lanes)), arrowhead("results-head", 2), arrowhead("request-head", radius(lanes))),
    lanes.map((id, i) => svg("text", { class: `head${i ? "" : " own"}${isRoomy ? "" : " upright"}`, x: across(lanes, id), y: isRoomy ? 20 : 58 }, svg("title", {}, id), nameOf(id))));
}

/**
 * The turn at which the plan reaches each peer. Counts are all that is recorded, so a sequence is told from who sent to whom.
 * @type {(step: Step, plans: Edge[], initiator: string) => {turnOf: Map<Edge, number>, arrival: Map<string, number>}}
 */
function turnsOf(step, plans, initiator) {
  const isSequence = step.choices?.some(({ routing }) => routing === "sequential" || routing === "pipelined");
  const [turnOf, arrival] = [new Map(), new Map()];
  for (let left = plans; left.length; left = left.filter((edge) => !turnOf.has(edge))) {
    let next = left;
    if (isSequence) {
      next = left.filter(({ from }) => !left.some(({ to }) => to === from));
      if (!next.length) next = [left.find(({ from }) => arrival.has(from)) ?? left.find(({ from }) => from === initiator) ?? left[0]]; // a circle
    }
    for (const edge of next) turnOf.set(edge, arrival.get(edge.from) ?? 0);
    for (const edge of next) arrival.set(edge.to, Math.max(arrival.get(edge.to) ?? 0, turnOf.get(edge) + 1));
  }
  return { turnOf, arrival };
}

/**
 * The initiator, the peers in the order in which the plan reached them, and then the sources that steps name.
 * @type {(journey: import("./journey.js").Journey) => string[]}
 */
export const lanesOf = ({ initiator, plan, graph, sources = [] }) => [...new Set([initiator, ...plan.flatMap((step) => {
  const edges = graph.filter((edge) => edge.step === step.step);
  const { turnOf } = turnsOf(step, edges.filter(({ kind }) => kind === "plan"), initiator);
  return [...[...turnOf.keys(), ...edges].flatMap(({ from, to }) => [from, to]), ...step.peers];
}), ...sources.map(({ url }) => url).filter((url) => plan.some((step) => step.sources?.some((source) => source.url === url))).slice(0, MOST_SOURCES)])];

/** @type {(step: Step, edges: Edge[], lanes: string[], nameOf: (id: string) => string) => HTMLElement} */
export function stepPicture(step, edges, lanes, nameOf) {
  const plans = edges.filter(({ kind }) => kind === "plan");
  const { turnOf, arrival } = turnsOf(step, plans, lanes[0]);
  /** @type {(edge: Edge) => number} */
  const start = (edge) => turnOf.get(edge) ?? arrival.get(edge.from) ?? 0;
  const turnsOfPeers = Math.max(0, ...edges.map((edge) => start(edge) + 1));
  // Only the initiator asks sources, once the rows have come to it.
  const asked = (step.sources ?? []).filter(({ url, skipped }) => !skipped && step.peers.length > 0 && lanes.includes(url));
  const turns = turnsOfPeers + Math.min(1, asked.length);
  /** @type {(turn: number) => number} */
  const down = (turn) => MARGIN + turn * Math.max(12, Math.min(52, 200 / turns));
  /** @type {(edge: Edge) => string} */
  const told = (edge) => `${nameOf(edge.from)} to ${nameOf(edge.to)}: ${edge.kind}, ${count(edge.rows, "row")}, ${bytes(edge.bytes)}`;

  /** @type {Map<string, {id: string, turn: number, received: number}>} */
  const stops = new Map();
  /** @type {(id: string, turn: number, more: number) => void} */
  const stopAt = (id, turn, more) => void stops.set(`${id} ${turn}`, { id, turn, received: more + (stops.get(`${id} ${turn}`)?.received ?? 0) });
  for (const edge of edges) stopAt(edge.from, start(edge), 0);
  for (const edge of plans) stopAt(edge.to, start(edge) + 1, edge.bytes);
  // A step that only gathers results runs where they arrive.
  const gatherers = plans.length ? [] : edges.map(({ to }) => to);
  for (const id of step.peers) if (!arrival.has(id)) stopAt(id, Number(gatherers.includes(id)), 0);

  const picture = svg("svg", { class: `lanes${edges.length > 40 ? " crowded" : ""}`, role: "img", "aria-label": `Ran on ${step.peers.map(nameOf).join(", ") || "no peer"}` },
    lanes.map((id) => svg("line", { class: "lane", x1: across(lanes, id), x2: across(lanes, id), y1: 0, y2: "100%" })),
    edges.map((edge) => svg("line", {
      class: `edge ${edge.kind}`, "marker-end": `url(#${edge.kind}-head)`,
      x1: across(lanes, edge.from), y1: down(start(edge)), x2: across(lanes, edge.to), y2: down(start(edge) + 1),
    }, svg("title", {}, told(edge)))),
    asked.map(({ url }) => {
      const [x, y, half] = [across(lanes, url), down(turns), radius(lanes)];
      return svg("g", {}, svg("title", {}, `${nameOf(lanes[0])} asked ${nameOf(url)}`),
        svg("line", { class: "edge request", "marker-end": "url(#request-head)", x1: across(lanes, lanes[0]), y1: down(turnsOfPeers), x2: x, y2: y }),
        svg("rect", { class: "asked", x, y, width: 2 * half, height: 2 * half, transform: `translate(${-half} ${-half})` }));
    }),
    [...stops.values()].map(({ id, turn, received }) => {
      const [x, y, hasRun] = [across(lanes, id), down(turn), step.peers.includes(id)];
      return svg("g", {},
        svg("circle", { class: hasRun ? "ran" : "passed", cx: x, cy: y, r: radius(lanes) }, svg("title", {}, `${nameOf(id)} ${hasRun ? "ran the step" : "only sent or was asked"}`)),
        received > 0 && lanes.length <= MOST_LABELLED && svg("text", { class: "load", x, y: y + 20 }, bytes(received)));
    }));
  const frame = html("div", { class: "picture" }, picture);
  frame.style.minHeight = `${down(turns) + MARGIN + 8}px`;
  return frame;
}
