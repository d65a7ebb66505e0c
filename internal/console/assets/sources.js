// The outside endpoints of a journey: what each took, and which of them a step asked.

import { html } from "./dom.js";
import { bytes, count, duration, number } from "./format.js";
import { visible } from "./terms.js";
import { card, plainTable } from "./widgets.js";

/** @typedef {{url: string, requests: number, probes: number, rows: number, bytes: number, milliseconds: number, failure?: string, incomplete?: string, skipped?: string[]}} Source */
/** @typedef {{url: string, newTriples?: number, skipped?: boolean}} StepSource */

/** @type {(label: string) => HTMLElement} */
const warningBadge = (label) => html("span", { class: "badge warning" }, label);

/** @type {(url: string, name: string, ...more: import("./dom.js").Child[]) => HTMLElement} */
const named = (url, name, ...more) => html("div", { class: "source" }, html("span", { class: "badge" }, name), html("code", {}, visible(url)), ...more);

/** @type {(sources: Source[], nameOf: (url: string) => string) => HTMLElement} */
export const sourcesCard = (sources, nameOf) => card("Sources", plainTable(["Endpoint", "Requests#", "Rows#", "Time#", "Probes#", "Received#"], sources.map((s) => [
  named(s.url, nameOf(s.url), s.failure && warningBadge("failed"), s.incomplete && warningBadge("incomplete"), s.skipped && warningBadge("skipped")),
  number(s.requests), number(s.rows), duration(s.milliseconds), number(s.probes), bytes(s.bytes)])));

/** @type {(ranked: StepSource[], nameOf: (url: string) => string) => HTMLElement[]} */
export const stepSources = (ranked, nameOf) => ranked.map(({ url, newTriples, skipped }) =>
  named(url, nameOf(url), skipped ? warningBadge("skipped") : newTriples !== undefined && html("small", {}, `about ${count(newTriples, "new triple")}`)));
