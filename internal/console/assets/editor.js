// A SPARQL editor: a transparent textarea over a coloured copy of its text. Typing, undo and screen readers are thus the browser's own.

import { Completion } from "./completion.js";
import { fill, html } from "./dom.js";
import { tokensOf } from "./lexer.js";

/** A longer text gets no colours, line numbers or completion, which would slow its typing. */
const LONGEST_COLOURED = 30_000;

export class Editor {
  input = html("textarea", { id: "editor", "aria-label": "SPARQL query or update", "aria-describedby": "editor-keys", wrap: "off", spellcheck: "false", autocapitalize: "off", autocomplete: "off" });
  #copy = html("div", { class: "copy", "aria-hidden": "true" });
  #completion = new Completion(this);
  element = html("div", { class: "editor" }, html("div", { class: "frame" }, html("div", { class: "layers" }, this.#copy, this.input)), this.#completion.element);
  /** The offset of a syntax error, or -1. */
  #error = -1;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.input.addEventListener("input", (event) => {
      this.#error = -1;
      this.#paint();
      onChange();
      if (/** @type {InputEvent} */ (event).inputType === "insertText" && this.text.length <= LONGEST_COLOURED) this.#completion.open(false);
      else this.#completion.close();
    });
    this.input.addEventListener("keydown", (event) => {
      if (!event.isComposing && (this.#completion.takes(event) || this.#takes(event))) event.preventDefault();
    });
    this.#paint();
  }

  get text() { return this.input.value; }

  set text(text) {
    this.input.value = text;
    this.#error = -1;
    this.#paint();
  }

  /** @param {KeyboardEvent} event @returns {boolean} */
  #takes({ key, ctrlKey, metaKey }) {
    const { selectionStart, selectionEnd } = this.input;
    if (key === " " && ctrlKey && this.text.length <= LONGEST_COLOURED) {
      this.#completion.open(true);
    } else if (key === "Enter" && !ctrlKey && !metaKey) {
      const line = this.text.slice(0, selectionStart).split("\n").at(-1) ?? "";
      this.replace(selectionStart, selectionEnd, `\n${/^[ \t]*/.exec(line)?.[0]}${line.trimEnd().endsWith("{") ? "  " : ""}`);
    } else return false;
    return true;
  }

  /**
   * Changes the text in a way that can be undone, which only this old command does.
   * @param {number} start @param {number} end @param {string} text
   */
  replace(start, end, text) {
    this.input.focus();
    this.input.setSelectionRange(start, end);
    document.execCommand("insertText", false, text);
    this.#completion.close();
  }

  /** @param {number} line @param {number} column Both from 1; a column counts characters, as the peer does. */
  markError(line, column) {
    const lines = this.text.split("\n");
    const head = [...lines.slice(0, line - 1), [...(lines[line - 1] ?? "")].slice(0, column - 1).join("")];
    this.#error = Math.min(head.join("\n").length, this.text.length);
    this.#paint();
    this.input.blur(); // so that taking the focus scrolls to the caret
    this.input.setSelectionRange(this.#error, this.#error);
    this.input.focus();
    this.#copy.querySelector(".wrong")?.scrollIntoView({ block: "nearest" });
  }

  /** @param {number} offset @returns {DOMRect} Where that character is on the screen. */
  placeOf(offset) {
    const lines = this.text.slice(0, offset).split("\n");
    const line = this.#copy.children[lines.length - 1];
    const walker = document.createTreeWalker(line, NodeFilter.SHOW_TEXT);
    const range = new Range();
    for (let left = lines[lines.length - 1].length; walker.nextNode(); left -= walker.currentNode.textContent?.length ?? 0) {
      if (left > (walker.currentNode.textContent?.length ?? 0)) continue;
      range.setStart(walker.currentNode, left);
      return range.getBoundingClientRect();
    }
    return line.getBoundingClientRect();
  }

  #paint() {
    const { text } = this;
    const error = this.#error;
    this.input.setAttribute("aria-invalid", String(error >= 0));
    if (this.element.classList.toggle("plain", text.length > LONGEST_COLOURED)) return void fill(this.#copy);
    const lines = [html("div")];
    /** @type {(piece: string, kind: string) => void} */
    const add = (piece, kind) => piece.split("\n").forEach((part, i) => {
      if (i > 0) lines.push(html("div"));
      if (part) lines[lines.length - 1].append(html("span", { class: kind }, part));
    });
    for (const token of tokensOf(text)) {
      const at = error - token.start;
      if (at < 0 || at >= token.text.length) {
        add(token.text, token.kind);
        continue;
      }
      const length = /^\S*/.exec(token.text.slice(at))?.[0].length ?? 0;
      add(token.text.slice(0, at), token.kind);
      lines[lines.length - 1].append(html("span", { class: `${token.kind} wrong` }, token.text.slice(at, at + length)));
      add(token.text.slice(at + length), token.kind);
    }
    if (error === text.length) lines[lines.length - 1].append(html("span", { class: "wrong" }));
    fill(this.#copy, lines);
  }
}
