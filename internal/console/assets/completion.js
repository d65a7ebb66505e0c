// The list of suggestions at an editor's caret.

import { catalog } from "./catalog.js";
import { fill, html } from "./dom.js";
import { suggest } from "./suggestions.js";

export class Completion {
  element = html("ul", { id: "suggestions", role: "listbox", "aria-label": "Suggestions", hidden: true });
  /** @type {import("./suggestions.js").Suggestion[]} */
  #suggestions = [];
  /** @type {import("./catalog.js").Catalog | undefined} */
  #catalog;
  #start = 0;
  #chosen = -1;
  #isWanted = false;
  #editor;

  /** @param {import("./editor.js").Editor} editor */
  constructor(editor) {
    this.#editor = editor;
    editor.input.setAttribute("aria-autocomplete", "list");
    editor.input.setAttribute("aria-controls", this.element.id);
    for (const event of ["blur", "pointerdown"]) editor.input.addEventListener(event, () => this.close());
    this.element.addEventListener("pointerdown", (event) => event.preventDefault()); // keeps the caret
  }

  /** @param {boolean} isAsked Unasked, it waits for a word, and Enter still makes a new line. */
  open(isAsked) {
    this.#isWanted = true;
    this.#show(isAsked);
    catalog().then((read) => {
      const isFirst = !this.#catalog; // a later one must not change the list under the user's keys
      this.#catalog = read;
      if (isFirst && this.#isWanted) this.#show(isAsked);
    }, () => { /* the Explore view tells why; keywords are still suggested */ });
  }

  close() {
    this.#isWanted = false;
    this.element.hidden = true;
    this.#editor.input.removeAttribute("aria-activedescendant");
  }

  /** @param {boolean} isAsked */
  #show(isAsked) {
    const { value, selectionStart } = this.#editor.input;
    ({ start: this.#start, suggestions: this.#suggestions } = suggest(value, selectionStart, this.#catalog));
    this.element.hidden = !this.#suggestions.length || (!isAsked && !/^(..|[:?])/.test(value.slice(this.#start, selectionStart)));
    if (this.element.hidden) return;
    fill(this.element, this.#suggestions.map(({ text, note }, i) =>
      html("li", { id: `suggestion-${i}`, role: "option", click: () => this.#accept(i) }, html("code", {}, text), html("small", {}, note))));
    const [place, frame] = [this.#editor.placeOf(this.#start), this.#editor.element.getBoundingClientRect()];
    this.element.style.top = `${place.bottom - frame.top + 4}px`;
    this.element.style.left = `${Math.max(0, Math.min(place.left - frame.left - 10, frame.width - this.element.offsetWidth))}px`;
    this.#choose(isAsked ? 0 : -1);
  }

  /** @param {number} place */
  #choose(place) {
    this.#chosen = place;
    [...this.element.children].forEach((item, i) => item.setAttribute("aria-selected", String(i === place)));
    this.#editor.input.setAttribute("aria-activedescendant", place < 0 ? "" : `suggestion-${place}`);
    this.element.children[Math.max(place, 0)].scrollIntoView({ block: "nearest" });
  }

  /** @param {number} place */
  #accept(place) {
    const { text, declaration } = this.#suggestions[place];
    const added = declaration ? `${declaration}\n` : "";
    this.#editor.replace(this.#start, this.#editor.input.selectionStart, text);
    if (added) this.#editor.replace(0, 0, added);
    const caret = added.length + this.#start + text.length;
    this.#editor.input.setSelectionRange(caret, caret);
    if (text.endsWith(":")) this.open(true);
    else this.close();
  }

  /** @param {KeyboardEvent} event @returns {boolean} Whether the key was for the list. */
  takes({ key, shiftKey, ctrlKey, metaKey }) {
    if (["Shift", "Control", "Alt", "AltGraph", "Meta"].includes(key)) return false;
    const [isOpen, length] = [!this.element.hidden && !shiftKey && !ctrlKey && !metaKey, this.#suggestions.length];
    if (isOpen && key === "ArrowDown") this.#choose((this.#chosen + 1) % length);
    else if (isOpen && key === "ArrowUp") this.#choose((Math.max(this.#chosen, 0) + length - 1) % length);
    else if (isOpen && (key === "Tab" || (key === "Enter" && this.#chosen >= 0))) this.#accept(Math.max(this.#chosen, 0));
    else {
      this.close();
      return isOpen && key === "Escape";
    }
    return true;
  }
}
