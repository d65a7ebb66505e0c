// Small parts that several views use.

import { fill, html, svg } from "./dom.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {import("./dom.js").Attributes} Attributes */
/** @typedef {"good" | "info" | "warning" | "error"} Tone */

/** @type {(label: string, click: (event: MouseEvent) => unknown, attributes?: Attributes) => HTMLButtonElement} */
export const button = (label, click, attributes = {}) => html("button", { type: "button", click, ...attributes }, label);

/** @type {(tone: Tone, title: string, ...children: Child[]) => HTMLElement} */
export const notice = (tone, title, ...children) =>
  html("div", { class: `notice ${tone}`, role: tone === "error" ? "alert" : "status" }, html("strong", {}, title), " ", ...children);

/** @type {(title: string, error: unknown, ...children: Child[]) => HTMLElement} */
export const failure = (title, error, ...children) =>
  notice("error", title, html("pre", {}, error instanceof Error ? error.message : String(error)), ...children);

/** @type {(title: string, ...children: (Child | Child[])[]) => HTMLElement} */
export const card = (title, ...children) => html("section", { class: "card" }, html("h2", {}, title), ...children);

/** @type {(...children: Child[]) => HTMLElement} */
export const hint = (...children) => html("p", { class: "hint" }, ...children);

/** @type {(label: string, control: HTMLElement) => HTMLElement} */
export const field = (label, control) => html("label", { class: "field" }, html("span", {}, label), control);

/** @type {(label: string, box: HTMLInputElement) => HTMLElement} */
export const choice = (label, box) => html("label", { class: "choice" }, box, label);

/** @type {(entries: [value: string, label: string][], attributes?: Attributes) => HTMLSelectElement} */
export const select = (entries, attributes = {}) => html("select", attributes, entries.map(([value, label]) => html("option", { value }, label)));

/** @type {(share: number) => HTMLElement} */
export function bar(share) {
  const filled = html("span");
  filled.style.width = `${100 * share}%`;
  return html("span", { class: "bar", "aria-hidden": "true" }, filled);
}

/** @type {(entries: [value: string, label: string][]) => HTMLElement} */
export const figures = (entries) => html("dl", { class: "figures" }, entries.map(([value, label]) => html("div", {}, html("dt", {}, label), html("dd", {}, value))));

/**
 * A heading that ends in # is that of a column of numbers.
 * @type {(headings: string[], rows: (Child | Child[])[][]) => HTMLElement}
 */
export function plainTable(headings, rows) {
  const kinds = headings.map((heading) => ({ class: heading.endsWith("#") && "number" }));
  return html("div", { class: "scroller" }, html("table", {},
    html("thead", {}, html("tr", {}, headings.map((heading, i) => html("th", kinds[i], heading.replace(/#$/, ""))))),
    html("tbody", {}, rows.map((cells) => html("tr", {}, cells.map((cell, i) => html("td", kinds[i], cell)))))));
}

/**
 * A button that opens a list, which is made anew each time.
 * @type {(label: string, items: () => Child[] | Promise<Child[]>) => HTMLDetailsElement}
 */
export function menu(label, items) {
  const summary = html("summary", {}, label);
  const list = html("div", { class: "menu-list" });
  const details = html("details", { class: "menu", "data-menu": label }, summary, list);
  details.addEventListener("toggle", async () => {
    if (!details.open) return void fill(list);
    fill(list, hint("One moment…"));
    fill(list, await items());
  });
  details.addEventListener("focusout", ({ relatedTarget }) => {
    if (relatedTarget instanceof Node && !details.contains(relatedTarget)) details.open = false;
  });
  document.addEventListener("pointerdown", (event) => {
    if (!event.composedPath().includes(details)) details.open = false;
  });
  list.addEventListener("click", () => {
    if (list.contains(document.activeElement)) summary.focus();
    details.open = false;
  });
  details.addEventListener("keydown", (event) => {
    const stops = [summary, ...list.querySelectorAll("button")];
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (move && details.open) {
      stops.at((stops.findIndex((stop) => stop === document.activeElement) + move) % stops.length)?.focus();
    } else if (event.key === "Escape" && details.open) {
      details.open = false;
      summary.focus();
    } else return;
    event.preventDefault();
  });
  return details;
}

/** @type {(panels: [label: string, content: HTMLElement][], chosen: string, onChoose: (label: string) => void, ...beside: Child[]) => HTMLElement} */
export function tabs(panels, chosen, onChoose, ...beside) {
  const panel = html("div", { role: "tabpanel" });
  const buttons = panels.map(([label], i) => button(label, () => { show(i); onChoose(label); }, {
    role: "tab", "data-tab": label,
    keydown: (/** @type {KeyboardEvent} */ event) => {
      const move = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
      const next = move && buttons.at((i + move) % buttons.length);
      if (next) { next.focus(); next.click(); }
    },
  }));
  /** @param {number} place */
  function show(place) {
    buttons.forEach((tab, i) => {
      tab.setAttribute("aria-selected", String(i === place));
      tab.tabIndex = i === place ? 0 : -1;
    });
    fill(panel, panels[place][1]).setAttribute("aria-label", panels[place][0]);
  }
  show(Math.max(0, panels.findIndex(([label]) => label === chosen)));
  return html("div", {}, html("div", { class: "tabs" }, html("div", { role: "tablist" }, buttons), beside), panel);
}

/**
 * Shows a text, selected, and copies it where the browser allows that.
 * @type {(label: string, text: string) => HTMLElement}
 */
export function copyable(label, text) {
  const input = html("input", { readonly: true, value: text, "aria-label": label });
  input.addEventListener("focus", () => input.select());
  const copy = button("Copy", async () => {
    input.select();
    try {
      await navigator.clipboard.writeText(text);
      copy.textContent = "Copied";
    } catch { // a page that is neither local nor HTTPS has no clipboard
      copy.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
    }
  });
  return html("div", { class: "copyable" }, input, copy);
}

/**
 * The head of an arrow, which stops so many pixels short of its line's end.
 * @type {(id: string, gap: number) => SVGElement}
 */
export const arrowhead = (id, gap) =>
  svg("marker", { id, markerUnits: "userSpaceOnUse", markerWidth: 9, markerHeight: 8, refX: 9 + gap, refY: 4, orient: "auto" }, svg("path", { d: "M0 0 9 4 0 8z" }));
