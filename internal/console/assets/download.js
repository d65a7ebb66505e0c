// Saves an answer as a file. The peer writes it, so the query runs once more.

import { caveatNotices } from "./caveats.js";
import { fill, html } from "./dom.js";
import { bytes } from "./format.js";
import { askForFile } from "./peer.js";
import { button, failure, menu, notice } from "./widgets.js";

/** @typedef {[label: string, extension: string, mediaType: string, parameter?: string]} Format */

/** @type {Format[]} */
const ROW_FORMATS = [
  ["CSV for a spreadsheet", "csv", "text/csv", "spreadsheet"],
  ["CSV", "csv", "text/csv"],
  ["TSV", "tsv", "text/tab-separated-values"],
  ["JSON", "json", "application/sparql-results+json"],
  ["XML", "xml", "application/sparql-results+xml"],
];

/** @type {Format[]} */
const GRAPH_FORMATS = [
  ["Turtle", "ttl", "text/turtle"],
  ["N-Triples", "nt", "application/n-triples"],
  ["JSON-LD", "jsonld", "application/ld+json"],
  ["RDF/XML", "rdf", "application/rdf+xml"],
];

/**
 * @param {URLSearchParams} parameters @param {boolean} isGraph
 * @param {HTMLElement} report Where its progress and end are told.
 * @returns {HTMLElement}
 */
export function downloadMenu(parameters, isGraph, report) {
  /** @param {Format} format */
  async function save([, extension, mediaType, parameter]) {
    const stop = new AbortController();
    fill(report, notice("info", "Preparing the file…", button("Cancel", () => stop.abort())));
    try {
      const { file, outcome } = await askForFile(new URLSearchParams([...parameters, ...(parameter ? [[parameter, "true"]] : [])]), mediaType, stop.signal);
      // The name goes on warning when the page is long closed.
      const name = `answer${outcome.completeness < 1 || outcome.sources?.failed ? "-incomplete" : ""}${outcome.stale ? "-stale" : ""}.${extension}`;
      const link = html("a", { href: URL.createObjectURL(file), download: name });
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
      fill(report, notice("info", "Downloaded", `${name}, ${bytes(file.size)}.`), caveatNotices(outcome));
    } catch (error) {
      fill(report, !stop.signal.aborted && failure("Nothing was saved.", error));
    }
  }
  return menu("Download", () => (isGraph ? GRAPH_FORMATS : ROW_FORMATS).map((format) => button(format[0], () => save(format))));
}
