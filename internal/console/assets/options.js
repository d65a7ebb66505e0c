// The form of a query's options. Each control is named after its request parameter.

import { html } from "./dom.js";
import { choice, field, select } from "./widgets.js";

export class Options {
  #union = html("input", { type: "checkbox", name: "union-default-graph" });
  #partial = html("input", { type: "checkbox", name: "partial" });
  #skip = html("input", { type: "checkbox", name: "skip-duplicates" });
  #sources = html("textarea", {
    name: "source", rows: 1, placeholder: "URLs of SPARQL endpoints, one a line", spellcheck: "false", autocapitalize: "off", autocomplete: "off", input: () => this.#showAllSources(),
  });
  #routing = select([["", "Automatic"], ["parallel", "Parallel"], ["sequential", "Sequential"]], { name: "routing" });
  #reasoning = select([["", "None"], ["rdfs", "RDFS"], ["sameas", "owl:sameAs"], ["rdfs,sameas", "Both"]], { name: "reasoning" });

  element = html("div", { class: "options", role: "group", "aria-label": "Options" },
    field("Routing", this.#routing), field("Reasoning", this.#reasoning),
    choice("Merge all graphs", this.#union), choice("Accept an incomplete answer", this.#partial),
    html("div", { class: "outside" }, field("Sources", this.#sources), choice("Skip duplicate sources", this.#skip)));

  /** @returns {URLSearchParams} */
  get parameters() {
    return new URLSearchParams([
      ...[this.#routing, this.#reasoning].filter(({ value }) => value).map(({ name, value }) => [name, value]),
      ...[this.#union, this.#partial, this.#skip].filter(({ checked }) => checked).map(({ name }) => [name, "true"]),
      ...(this.#sources.value.match(/\S+/g) ?? []).map((url) => ["source", url]),
    ]);
  }

  set parameters(given) {
    for (const list of [this.#routing, this.#reasoning]) {
      list.value = given.get(list.name) ?? "";
      if (list.selectedIndex < 0) list.value = "";
    }
    for (const box of [this.#union, this.#partial, this.#skip]) box.checked = given.get(box.name) === "true";
    this.#sources.value = (given.getAll("source").join(" ").match(/\S+/g) ?? []).join("\n");
    this.#showAllSources();
  }

  /** A link must not be able to hide one: it gets data of the overlay. */
  #showAllSources() { this.#sources.rows = this.#sources.value.split("\n").length; }
}
