// Runs a query or an update, and shows what comes of it.

import { tokenForm } from "./access.js";
import { catalog, forgetCatalog } from "./catalog.js";
import { caveatNotices } from "./caveats.js";
import { fill, html } from "./dom.js";
import { downloadMenu } from "./download.js";
import { count, duration, number } from "./format.js";
import { journeyView } from "./journey.js";
import { prologueOf } from "./lexer.js";
import { Refusal, ask, request } from "./peer.js";
import { prefixesWith } from "./prefixes.js";
import { rowTable } from "./table.js";
import { termView } from "./terms.js";
import { documentsView } from "./traversal.js";
import { button, failure, hint, notice, plainTable, tabs } from "./widgets.js";

/** @typedef {import("./peer.js").Answer} Answer */

/** More would strain a phone's memory. A download has them all. */
const MOST_ROWS = 250_000;
/** So many are shown while the rest are on their way. */
const FIRST_ROWS = 100;

/** One run, from its request to its display. */
export class Run {
  element = html("div", { class: "run", "aria-busy": "true" });
  #stop = new AbortController();
  #began = performance.now();
  /** @type {Answer} */
  #answer = { variables: [], rows: [] };
  #parameters;
  #prologue;
  #again;
  static #tab = "";

  /** @param {URLSearchParams} parameters @param {(option?: string) => void} again Runs it once more, with an option switched on. */
  constructor(parameters, again) {
    // As on /sparql, and not the console's own address.
    this.#parameters = new URLSearchParams([...parameters, ["base", new URL("sparql", document.baseURI).href]]);
    this.#prologue = prologueOf(parameters.get("query") ?? "");
    this.#again = again;
  }

  /** Such a run must not be replaced: its outcome would go untold. */
  get isWriting() { return this.#prologue.isUpdate && this.element.getAttribute("aria-busy") === "true"; }

  cancel() { this.#stop.abort(); }

  /** @returns {Promise<unknown>} The error, if it fails. */
  async start() {
    const progress = html("p", { class: "summary working" });
    const tell = () => fill(progress, `Running for ${Math.floor(this.#elapsed() / 1000)} s · ${count(this.#answer.rows.length, "row")} so far`);
    const firstRows = html("div", { class: "rows" });
    const ticker = setInterval(() => { tell(); this.#showFirstRows(firstRows); }, 200);
    fill(this.element, tell(), firstRows);
    try {
      await (this.#prologue.isUpdate ? this.#update() : this.#query());
      return undefined;
    } catch (error) {
      if (this.#stop.signal.aborted) this.#showStopped();
      else this.#showFailure(error);
      return error;
    } finally {
      clearInterval(ticker);
      this.element.setAttribute("aria-busy", "false");
    }
  }

  #elapsed() { return performance.now() - this.#began; }

  /** @param {HTMLElement} place */
  #showFirstRows(place) {
    const rows = this.#answer.rows.slice(0, FIRST_ROWS);
    if (rows.length === place.querySelectorAll("tbody tr").length) return;
    const [columns, prefixes] = [this.#columns(this.#answer.variables), prefixesWith(this.#prologue.prefixes)];
    fill(place, plainTable(columns, rows.map((row) => columns.map((variable) => termView(row[variable], prefixes)))));
  }

  /** @param {string[]} variables */
  #columns(variables) { return this.#prologue.isGraph ? variables.slice(0, 3) : variables; }

  async #update() {
    // An option that is left over from a query, or an example, must not decide what is changed.
    const { query: update, base } = Object.fromEntries(this.#parameters);
    await request("sparql", { method: "POST", body: new URLSearchParams({ update, base }), signal: this.#stop.signal }).finally(forgetCatalog);
    const hasOptions = ["union-default-graph", "reasoning", "source", "traverse"].some((name) => this.#parameters.has(name));
    fill(this.element, notice("good", "Updated.", `The change is stored, after ${duration(this.#elapsed())}.`,
      hasOptions && " The options are for queries: an update reads a named graph only by GRAPH, WITH or USING, reads an endpoint only by SERVICE, and neither reasons nor follows links."));
  }

  async #query() {
    const answer = await ask(new URLSearchParams([...this.#parameters, ["as", "journey"]]), this.#stop.signal, (soFar) => {
      this.#answer = soFar;
      if (soFar.rows.length > MOST_ROWS) this.cancel();
    });
    const { rows, boolean, outcome } = answer;
    const size = boolean === undefined ? count(rows.length, this.#prologue.isGraph ? "triple" : "row") : "Answered";
    const journey = /** @type {import("./journey.js").Journey} */ (outcome.journey);
    const summary = `${size} in ${duration(this.#elapsed())}, from ${count(journey.peers, "peer")}${journey.sources ? `, with ${count(journey.sources.length, "source")}` : ""}`;
    const prefixes = prefixesWith(this.#prologue.prefixes);
    /** @type {[string, HTMLElement][]} */
    const panels = [["Journey", journeyView(journey, prefixes)]];
    if (journey.traversal) panels.push(["Documents", documentsView(journey.traversal, prefixes)]);
    this.#showAnswer(caveatNotices(outcome), summary, answer, panels);
  }

  /** @param {HTMLElement[]} notices @param {string} summary @param {Answer} answer @param {[string, HTMLElement][]} morePanels */
  #showAnswer(notices, summary, answer, morePanels) {
    const report = html("div");
    fill(this.element, notices, report, tabs([["Results", this.#results(answer)], ...morePanels], Run.#tab, (tab) => { Run.#tab = tab; },
      html("p", { class: "summary", role: "status" }, summary), downloadMenu(this.#parameters, this.#prologue.isGraph, report)));
  }

  /** @param {Answer} answer @returns {HTMLElement} */
  #results({ variables, rows, boolean }) {
    if (boolean !== undefined) return html("p", { class: "verdict" }, boolean ? "Yes" : "No");
    if (!rows.length) return this.#nothing();
    if (!variables.length) return html("div", { class: "empty" }, hint("It matches, and has no variables to show."));
    return rowTable(this.#columns(variables), rows, prefixesWith(this.#prologue.prefixes), {});
  }

  #nothing() {
    const shown = html("div", { class: "empty" }, hint("No rows match."));
    catalog().then(({ graphs }) => {
      if (!graphs.length || this.#parameters.has("union-default-graph")) return;
      shown.append(hint(`The overlay has ${count(graphs.length, "named graph")}, which a query reads only if it asks for them.`),
        button("Run it over all graphs", () => this.#again("union-default-graph")));
    }, () => { /* only a hint is lost */ });
    return shown;
  }

  #showStopped() {
    const { rows } = this.#answer;
    if (this.#prologue.isUpdate) return void fill(this.element, notice("warning", "Cancelled.", "If the peer had already accepted the change, it finishes it."));
    const told = rows.length > MOST_ROWS
      ? notice("warning", "Incomplete.", `The answer has more than the ${number(MOST_ROWS)} rows that are shown here. A download has them all.`)
      : notice("warning", "Cancelled.", rows.length ? `These ${count(rows.length, "row")} are only a part of the answer.` : "The work has stopped on every peer.");
    if (rows.length) this.#showAnswer([told], "A part of the answer", { ...this.#answer, rows: rows.slice(0, MOST_ROWS) }, []);
    else fill(this.element, told);
  }

  /** @param {unknown} error */
  #showFailure(error) {
    const status = error instanceof Refusal ? error.status : 0;
    const mayBePartial = (status === 502 || status === 503) && !this.#prologue.isUpdate && !this.#parameters.has("partial");
    const ofUpdate = status ? "The update failed." : "It is not known whether the change was stored.";
    fill(this.element, failure(this.#prologue.isUpdate ? ofUpdate : "The query failed.", error,
      status === 401 && tokenForm(() => this.#again()),
      mayBePartial && button("Accept an incomplete answer", () => this.#again("partial"))));
  }
}
