// The journey of a query: each step of its plan with its figures, beside the peers that it passed through.

import { html } from "./dom.js";
import { bytes, count, duration, number, peerName } from "./format.js";
import { laneHeads, laneLegend, lanesOf, stepPicture } from "./lanes.js";
import { tokensOf } from "./lexer.js";
import { shortName } from "./prefixes.js";
import { sourcesCard, stepSources } from "./sources.js";
import { visible } from "./terms.js";
import { bar, figures, hint, plainTable } from "./widgets.js";

/** @typedef {{from: string, to: string, step: number, kind: "plan" | "results", rows: number, messages: number, bytes: number}} Edge */
/** @typedef {{join: string, routing?: string, why?: string}} Choice */
/**
 * @typedef {{step: number, depth: number, operator: string, pattern?: string, access?: string, filters?: string[], reduces?: string,
 *   expansions?: string[], sources?: import("./sources.js").StepSource[],
 *   estimate: {rows: number}, peers: string[], rows: number, entries: number, bytes: number, milliseconds: number, choices?: Choice[]}} Step
 */
/**
 * The JSON of explain=analyze.
 * @typedef {{rows: number, messages: number, bytes: number, hops: number, peers: number, milliseconds: number, initiator: string, graph: Edge[], plan: Step[],
 *   statistics: {messages: number, bytes: number}, schema?: {mappings: number, messages: number, bytes: number}, sources?: import("./sources.js").Source[],
 *   traversal?: import("./traversal.js").Traversed}} Journey
 */
/** @typedef {import("./prefixes.js").Prefixes} Prefixes */

const TYPED_NUMBER = /"([-+\d.e]+)"\^\^<http:\/\/www\.w3\.org\/2001\/XMLSchema#(?:integer|decimal|double)>/gi;

/** @type {(text: string, prefixes: Prefixes) => HTMLElement} */
const code = (text, prefixes) => html("code", {}, [...tokensOf(text.replace(TYPED_NUMBER, "$1"))].map(({ kind, text }) => {
  const short = kind === "iri" && shortName(text.slice(1, -1), prefixes);
  return html("span", { class: kind }, visible(short && `<${short}>` !== text ? short : text));
}));

/** @type {(step: Step) => boolean} */
const isOutward = ({ operator }) => operator === "fetch" || operator === "service";

/** @type {(choices: Choice[]) => HTMLElement[]} */
function badges(choices) {
  const routings = new Map(choices.filter(({ routing }) => routing).map(({ routing, why }) => [routing, why]));
  return [
    ...[...routings].map(([routing, why]) => html("span", { class: `badge ${routing}`, title: why }, routing)),
    ...[...new Set(choices.map(({ join }) => join))].map((join) => html("span", { class: "badge" }, join)),
  ];
}

/** @type {(step: Step, edges: Edge[], nameOf: (id: string) => string, prefixes: Prefixes) => HTMLElement} */
function particulars(step, edges, nameOf, prefixes) {
  const reasons = new Set((step.choices ?? []).filter(({ why }) => why).map(({ routing, why }) => `Routed ${routing === "local" ? "nowhere" : `as ${routing}`}: ${why}.`));
  return html("details", {}, html("summary", {}, "Details"),
    hint([`Expected ${count(step.estimate.rows, "row")}.`, step.access && (isOutward(step) ? `Asked its sources (${step.access}).` : `Read ${count(step.entries, "entry", "entries")} (${step.access}).`),
      step.reduces && `Each peer returns ${step.reduces}.`, ...reasons].filter(Boolean).join(" ")),
    (step.expansions ?? []).map((expansion) => html("div", {}, code(expansion, prefixes))),
    edges.length > 0 && plainTable(["From", "To", "Sent", "Rows#", "Bytes#"], edges.map((e) => [nameOf(e.from), nameOf(e.to), e.kind, number(e.rows), bytes(e.bytes)])));
}

/** @type {(journey: Journey, prefixes: Prefixes) => HTMLElement} */
export function journeyView(journey, prefixes) {
  const { initiator, plan, graph, statistics, schema, sources = [] } = journey;
  /** @type {(step: Step) => Edge[]} */
  const edgesOf = ({ step }) => graph.filter((edge) => edge.step === step);
  const lanes = lanesOf(journey);
  const names = new Map(sources.map(({ url }, i) => [url, `source ${i + 1}`])).set(initiator, "this peer");
  /** @type {(id: string) => string} */
  const nameOf = (id) => names.get(id) ?? peerName(id);
  const longest = Math.max(...plan.map(({ milliseconds }) => milliseconds)) || 1;

  const steps = plan.map((step) => {
    const about = html("div", { class: "about" },
      html("div", { class: "what" }, html("span", { class: "ordinal" }, String(step.step)), html("b", {}, step.operator), " ", code(step.pattern ?? "", prefixes)),
      (step.filters ?? []).map((filter) => html("div", { class: "filter" }, "filter ", code(filter, prefixes))),
      stepSources(step.sources ?? [], nameOf),
      html("div", { class: "work" }, html("b", {}, count(step.rows, "row")), (step.bytes > 0 || !isOutward(step)) && html("span", {}, `${bytes(step.bytes)} sent`),
        html("span", {}, duration(step.milliseconds)), bar(step.milliseconds / longest)),
      html("div", { class: "badges" }, badges(step.choices ?? [])),
      particulars(step, edgesOf(step), nameOf, prefixes));
    about.style.setProperty("--depth", String(step.depth));
    return html("li", { class: "step" }, about, stepPicture(step, edgesOf(step), lanes, nameOf));
  });
  return html("div", { class: "journey" },
    figures([[duration(journey.milliseconds), "Time"], [number(journey.rows), "Rows"], [number(journey.peers), "Peers"],
      [number(journey.messages), "Messages"], [bytes(journey.bytes), "Between peers"], [number(journey.hops), "Hops in a row"]]),
    sources.length > 0 && sourcesCard(sources, nameOf),
    html("div", { class: "step heads" }, laneLegend(sources.length > 0), laneHeads(lanes, nameOf)),
    html("ol", {}, steps),
    hint(lanes.length === 1 && !sources.length && !journey.traversal && "This peer holds all that the query needs, so the plan did not travel. ",
      statistics.messages > 0 && `Statistics took ${count(statistics.messages, "message")} and ${bytes(statistics.bytes)} before the first step. `,
      schema && `Reading ${count(schema.mappings, "mapping")} to reason with took ${count(schema.messages, "message")} and ${bytes(schema.bytes)}; peers that were asked only for those have no lane. `,
      graph.length > 0 && "An arrow's bytes include the response, which may bring results back. ", "A step's time is summed over its peers."));
}
