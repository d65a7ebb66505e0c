// The Query view: an editor, its options and menus, and the latest run.

import { catalog, isEmpty } from "./catalog.js";
import { fill, html } from "./dom.js";
import { Editor } from "./editor.js";
import { ANY_TRIPLES, examples } from "./examples.js";
import { addToHistory, historyItems } from "./history.js";
import { recall, remember } from "./memory.js";
import { Options } from "./options.js";
import { noDataYet } from "./overview.js";
import { Refusal } from "./peer.js";
import { Run } from "./run.js";
import { withoutLogins } from "./secrets.js";
import { button, copyable, failure, hint, menu } from "./widgets.js";

/** @type {(parameters: URLSearchParams) => string} */
export const queryLink = (parameters) => `#/query?${parameters}`;

export class QueryView {
  #editor = new Editor(() => this.#keepDraft());
  #options = new Options();
  #cancel = button("Cancel", () => this.#run?.cancel(), { id: "cancel", hidden: true });
  #shared = html("div", { id: "shared" });
  #output = html("div", { id: "output" });
  /** @type {Run | undefined} */
  #run;
  /** Whether the text is one that the user has neither written nor chosen. */
  #isUntouched = true;
  #mayOfferExample = true;

  element = html("div", { keydown: (/** @type {KeyboardEvent} */ event) => this.#onKey(event) },
    html("h1", { class: "unseen" }, "Query"),
    html("div", { class: "toolbar" },
      button("Run", () => this.#start(), { id: "run", class: "primary" }), this.#cancel,
      html("span", { id: "editor-keys", class: "keys" }, html("kbd", {}, "Ctrl+Enter"), " runs · ", html("kbd", {}, "Ctrl+Space"), " suggests"),
      html("span", { class: "menus" },
        menu("Examples", () => this.#exampleItems()),
        menu("History", () => historyItems((parameters) => this.#replace(parameters))),
        button("Share", () => this.#share(), { id: "share" }))),
    this.#shared, this.#editor.element, this.#options.element, this.#output);

  constructor() {
    const draft = recall("draft");
    this.#open(new URLSearchParams(draft || { query: ANY_TRIPLES }));
    this.#isUntouched = !draft;
    this.#options.element.addEventListener("change", () => this.#keepDraft());
    this.#editor.input.addEventListener("focus", () => { this.#mayOfferExample = false; });
  }

  /** @param {URLSearchParams} given A link's query is shown, and never run: it may be anyone's. */
  show(given) {
    if (given.has("query")) {
      this.#replace(given);
      history.replaceState(null, "", "#/query"); // or coming back would undo the edits since
    }
    this.#output.setAttribute("aria-busy", "true");
    this.#welcome().catch(() => { /* the Explore view tells why */ }).finally(() => this.#output.setAttribute("aria-busy", "false"));
  }

  async #welcome() {
    const hasNoData = isEmpty(await catalog());
    if (this.#run) return;
    fill(this.#output, hasNoData && noDataYet());
    const isWanted = () => this.#isUntouched && this.#mayOfferExample && !this.#run;
    const [first] = !hasNoData && isWanted() ? await examples() : [];
    if (first && isWanted()) this.#open(first.parameters);
  }

  get #parameters() { return new URLSearchParams([["query", this.#editor.text], ...this.#options.parameters]); }

  #keepDraft() {
    this.#isUntouched = false;
    fill(this.#shared);
    remember("draft", String(withoutLogins(this.#parameters)));
  }

  /** @param {URLSearchParams} parameters */
  #open(parameters) {
    this.#editor.text = parameters.get("query") ?? "";
    this.#options.parameters = parameters;
  }

  /** @param {URLSearchParams} parameters What the user had written is not lost: it goes to the history, and undo brings it back. */
  #replace(parameters) {
    if (!this.#isUntouched && this.#editor.text.trim()) addToHistory(this.#parameters);
    this.#editor.replace(0, this.#editor.text.length, parameters.get("query") ?? "");
    this.#options.parameters = parameters;
    this.#keepDraft();
    if (this.#run?.isWriting) return;
    this.#run?.cancel();
    this.#run = undefined;
    this.#cancel.hidden = true;
    fill(this.#output);
  }

  async #exampleItems() {
    try {
      return (await examples()).map(({ title, parameters }) => button(title, () => {
        this.#replace(parameters);
        return this.#start();
      }));
    } catch (error) {
      return [failure("The data could not be read.", error)];
    }
  }

  #share() {
    const shared = withoutLogins(this.#parameters);
    fill(this.#shared, copyable("Link to this query", new URL(queryLink(shared), document.baseURI).href),
      hint("The link opens this query with its options, for whoever can reach this peer.",
        String(shared) !== String(this.#parameters) && " The users and passwords of URLs are left out."));
    this.#shared.querySelector("input")?.focus();
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    if (event.defaultPrevented) return;
    if (event.key === "Escape" && !this.#cancel.hidden) this.#run?.cancel();
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
      event.preventDefault();
      if (!event.repeat) void this.#start();
    }
  }

  /** @param {string} [option] To be switched on. */
  async #start(option) {
    if (this.#run?.isWriting) return;
    if (this.#output.contains(document.activeElement)) this.#editor.input.focus(); // its button is about to go
    if (option) this.#options.parameters = new URLSearchParams([...this.#options.parameters, [option, "true"]]);
    const parameters = this.#parameters;
    this.#run?.cancel();
    const run = (this.#run = new Run(parameters, (switched) => this.#start(switched)));
    addToHistory(parameters);
    fill(this.#output, run.element);
    this.#cancel.hidden = false;
    const error = await run.start();
    if (run !== this.#run) return;
    if (document.activeElement === this.#cancel) this.#editor.input.focus();
    this.#cancel.hidden = true;
    const place = error instanceof Refusal && /^line (\d+), column (\d+):/.exec(error.message);
    if (place && parameters.get("query") === this.#editor.text) this.#editor.markError(Number(place[1]), Number(place[2]));
  }
}
