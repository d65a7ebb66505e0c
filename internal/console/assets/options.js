// The form of a query's options. Each control is named after its request parameter.

import { html } from "./dom.js";
import { choice, field, select } from "./widgets.js";

/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Control */

/** @type {(name: string) => HTMLInputElement} */
const checkbox = (name) => html("input", { type: "checkbox", name });

/** @type {(name: string) => HTMLInputElement} */
const limit = (name) => html("input", { name, inputmode: "numeric", placeholder: "default", autocomplete: "off" });

/** @type {(name: string, placeholder: string) => HTMLTextAreaElement} */
const urlList = (name, placeholder) => html("textarea", { name, rows: 1, placeholder, spellcheck: "false", autocapitalize: "off", autocomplete: "off" });

/** @type {(control: Control) => control is HTMLInputElement & {type: "checkbox"}} */
const isCheckbox = (control) => control.type === "checkbox";

/** @type {(control: Control) => string[]} */
const valuesOf = (control) => (isCheckbox(control) ? (control.checked ? ["true"] : []) : control.value.match(/\S+/g) ?? []);

export class Options {
  #traverse = checkbox("traverse");
  #ofTraversal = html("div", { class: "outside traversal", hidden: true },
    field("Strategy", select([["", "Mixed"], ["bottom-up", "Only links"], ["top-down", "Only the summary"]], { name: "strategy" })),
    field("Seeds", urlList("seed", "URLs of documents to start from, one a line")), field("Documents", limit("max-documents")), field("Seconds", limit("max-time")));

  element = html("div", { class: "options", role: "group", "aria-label": "Options", input: () => this.#showAll() },
    field("Routing", select([["", "Automatic"], ["parallel", "Parallel"], ["sequential", "Sequential"]], { name: "routing" })),
    field("Reasoning", select([["", "None"], ["rdfs", "RDFS"], ["sameas", "owl:sameAs"], ["rdfs,sameas", "Both"]], { name: "reasoning" })),
    choice("Merge all graphs", checkbox("union-default-graph")), choice("Accept an incomplete answer", checkbox("partial")), choice("Follow links", this.#traverse),
    this.#ofTraversal,
    html("div", { class: "outside" }, field("Sources", urlList("source", "URLs of SPARQL endpoints, one a line")), choice("Skip duplicate sources", checkbox("skip-duplicates"))));

  get #controls() { return /** @type {Control[]} */ ([...this.element.querySelectorAll("[name]")]); }

  /** @returns {URLSearchParams} */
  get parameters() {
    const inUse = this.#controls.filter((control) => this.#traverse.checked || !this.#ofTraversal.contains(control));
    return new URLSearchParams(inUse.flatMap((control) => valuesOf(control).map((value) => [control.name, value])));
  }

  set parameters(given) {
    for (const control of this.#controls) {
      if (isCheckbox(control)) control.checked = given.get(control.name) === "true";
      else if (control instanceof HTMLTextAreaElement) control.value = (given.getAll(control.name).join(" ").match(/\S+/g) ?? []).join("\n");
      else control.value = given.get(control.name) ?? "";
      if (control instanceof HTMLSelectElement && control.selectedIndex < 0) control.value = "";
    }
    this.#showAll();
  }

  /** A link must not be able to hide a URL: a source gets data of the overlay, and a seed adds to the answer. */
  #showAll() {
    this.#ofTraversal.hidden = !this.#traverse.checked;
    for (const list of this.element.querySelectorAll("textarea")) list.rows = list.value.split("\n").length;
  }
}
