// What a query has read of the Web: how its traversal ended, and each document.

import { html } from "./dom.js";
import { bytes, count, duration, number } from "./format.js";
import { rowTable } from "./table.js";
import { termView, visible } from "./terms.js";
import { figures, hint, notice } from "./widgets.js";

/** @typedef {{url: string, via: string, depth: number, triples: number, contributed?: boolean, failure?: string}} Visit */
/**
 * @typedef {{end: "exhausted" | "limit" | "satisfied", limits?: string[], read: number, contributed: number, failed: number, unread: number,
 *   indexed: number, selected: number, requests: number, cached: number, bytes: number, milliseconds: number, documents?: Visit[]}} Traversed
 */

const INTEGER = "http://www.w3.org/2001/XMLSchema#integer";

/** @type {Record<string, string | undefined>} */
const LIMITS = {
  "max-documents": "its limit of documents, which “Documents” raises",
  "max-time": "its limit of time, which “Seconds” raises",
  "max-depth": "its limit of depth, which 'triplemesh query --max-depth' raises",
  "max-bytes": "its limit of bytes, which 'triplemesh query --max-bytes' raises",
  memory: "its limit of memory, which the peer's --query-memory raises",
  "overlay-matches": "its limit of the overlay's matches whose links are followed",
  names: "its limit of the names that documents give one thing",
  "busy-host": "a host that was too busy to wait for",
  "document-size": "a document that is too large",
  "document-time": "a document that is too slow",
};

/** @type {(traversed: Traversed) => HTMLElement} */
export function traversalNotice({ end, limits = [], read, contributed, failed, unread }) {
  const counts = `It read ${count(read, "document")}, of which ${number(contributed)} contributed; ${number(failed)} failed${unread ? `, ${number(unread)} left unread` : ""}.`;
  if (end === "limit") return notice("warning", "The traversal met a limit.", `That was ${limits.map((limit) => LIMITS[limit] ?? limit).join("; and ")}. ${counts}`);
  if (end === "satisfied") return notice("info", "The query needed no more documents.", counts);
  return read + failed ? notice("info", "The traversal ran out of links.", counts) : notice("info", "The traversal had nowhere to start.", "Give the URL of a document as a seed.");
}

/** @type {(visit: Visit) => number} */
const rank = ({ contributed, failure }) => (contributed ? 0 : failure ? 1 : 2);
const OUTCOMES = [["contributed", "good"], ["failed", "warning"], ["read", ""]];

/** @type {(traversed: Traversed, prefixes: import("./prefixes.js").Prefixes) => HTMLElement} */
export function documentsView(traversed, prefixes) {
  /** @type {(value: string | number) => import("./terms.js").Term} */
  const term = (value) => ({ type: "literal", value: String(value), datatype: typeof value === "number" ? INTEGER : undefined });
  const rows = [...traversed.documents ?? []].sort((a, b) => rank(a) - rank(b)).map((visit) => ({
    Document: term(visit.url), Outcome: term(OUTCOMES[rank(visit)][0]), Via: term(visit.via), Depth: term(visit.depth), Triples: term(visit.triples), failure: term(visit.failure ?? ""),
  }));
  /** @type {(row: import("./peer.js").Row, column: string) => import("./dom.js").Child} */
  const cell = (row, column) => {
    const text = row[column]?.value ?? "";
    if (column === "Outcome") return html("span", { class: `badge ${OUTCOMES.find(([outcome]) => outcome === text)?.[1]}` }, text);
    if (column === "Document") return html("div", { class: "document" }, html("code", {}, visible(text)), html("small", {}, visible(row.failure?.value ?? "")));
    return termView(row[column], prefixes);
  };
  return html("div", { class: "documents" },
    figures([[number(traversed.read), "Read"], [number(traversed.contributed), "Contributed"], [number(traversed.failed), "Failed"],
      [number(traversed.requests), "Requests"], [bytes(traversed.bytes), "Size"], [duration(traversed.milliseconds), "Time"]]),
    rows.length > 0 && rowTable(["Document", "Outcome", "Via", "Depth", "Triples"], rows, prefixes, { cell }),
    hint(traversed.cached > 0 && `${count(traversed.cached, "document")} came from the peer's cache. `,
      traversed.indexed > 0 && `The summary pointed to ${number(traversed.selected)} of its ${count(traversed.indexed, "document")}.`));
}
