// Loads the files that are dropped or chosen, one after another.

import { forgetCatalog } from "./catalog.js";
import { fill, html } from "./dom.js";
import { bytes, count, percent } from "./format.js";
import { Refusal, load } from "./peer.js";
import { visible } from "./terms.js";
import { button, card, choice, failure, field, hint, notice, select } from "./widgets.js";

export class Upload {
  #graph = html("input", { name: "graph", placeholder: "none: the default graph", spellcheck: "false", autocapitalize: "off" });
  #format = select([["", "Detect it"], ["turtle", "Turtle"], ["nt", "N-Triples"], ["nq", "N-Quads"], ["trig", "TriG"], ["rdfxml", "RDF/XML"], ["jsonld", "JSON-LD"]], { name: "format" });
  #lenient = html("input", { type: "checkbox", name: "lenient" });
  #picker = html("input", { id: "files", type: "file", multiple: true, class: "unseen", change: () => this.#pick() });
  #zone = html("label", { class: "drop" }, this.#picker, html("b", {}, "Drop RDF files here, or choose them"),
    html("small", {}, "They may be compressed. A file with an error changes nothing."));
  #list = html("ul", { id: "uploads" });
  #queue = Promise.resolve();
  #unfinished = 0;

  element = card("Load data", html("div", { class: "toolbar" }, field("Into the graph", this.#graph), field("Format", this.#format), choice("Skip bad statements", this.#lenient)), this.#zone, this.#list);

  constructor() {
    // While the zone is on show, all of the page counts as it.
    addEventListener("dragover", (event) => this.#zone.classList.toggle("over", !!event.dataTransfer?.types.includes("Files")));
    for (const name of ["dragleave", "drop"]) addEventListener(name, () => this.#zone.classList.remove("over"));
    addEventListener("drop", (event) => {
      if (this.#zone.isConnected) for (const file of event.dataTransfer?.files ?? []) this.#add(file);
    });
    addEventListener("beforeunload", (event) => this.#unfinished && event.preventDefault());
  }

  #pick() {
    for (const file of this.#picker.files ?? []) this.#add(file);
    this.#picker.value = ""; // so that the same file can be chosen again
  }

  /** @param {File} file */
  #add(file) {
    const graph = this.#graph.value.trim().replace(/^<(.*)>$/, "$1");
    const parameters = new URLSearchParams({
      name: file.name, format: this.#format.value, lenient: String(this.#lenient.checked), graph, base: graph || new URL("store", document.baseURI).href,
    });
    const [name, stop] = [visible(file.name), new AbortController()];
    const [progress, phase] = [html("progress", { max: 1, value: 0, "aria-label": name }), html("small", {}, "waiting")];
    const cancel = button("Cancel", () => stop.abort(), { class: "link" });
    const item = html("li", {}, html("div", { class: "toolbar" }, html("b", {}, name), html("small", {}, bytes(file.size)), phase, cancel), progress);
    this.#list.prepend(item);
    this.#unfinished++;
    this.#queue = this.#queue.then(async () => {
      try {
        const { quads, skipped = 0, problems = [] } = await load(file, parameters, stop.signal, (doing, share) => {
          progress.value = (share + Number(doing === "storing")) / 2;
          // Once all is sent, the peer may accept the write at any moment, and then finishes it.
          cancel.hidden = doing === "storing" || share === 1;
          fill(phase, doing === "sending" && share === 1 ? "reading" : `${doing}, ${percent(share)}`);
        });
        fill(item, notice(skipped ? "warning" : "good", `${name}:`, `loaded ${count(quads, "triple")}${skipped ? `, and skipped ${count(skipped, "bad statement")}` : ""}. `,
          html("a", { href: "#/explore" }, "Explore"), skipped > 0 && html("pre", {}, problems.join("\n"))));
      } catch (error) {
        const isUnknown = cancel.hidden && !(error instanceof Refusal);
        fill(item, stop.signal.aborted ? hint(`${name} was cancelled, and is not loaded.`) : failure(isUnknown ? `It is not known whether ${name} was loaded.` : `${name} failed.`, error));
      }
      this.#unfinished--;
      forgetCatalog();
    });
  }
}
