// A table of rows that shows one page at a time, so that its size does not matter. Sorting and filtering cover all pages.

import { fill, html } from "./dom.js";
import { number } from "./format.js";
import { isNumber, sortedBy, termText, termView } from "./terms.js";
import { button } from "./widgets.js";

/** @typedef {import("./peer.js").Row} Row */

/**
 * @param {string[]} variables @param {Row[]} all @param {import("./prefixes.js").Prefixes} prefixes
 * @param {{pageSize?: number, cell?: (row: Row, variable: string) => import("./dom.js").Child}} look
 * @returns {HTMLElement}
 */
export function rowTable(variables, all, prefixes, { pageSize = 100, cell = (row, variable) => termView(row[variable], prefixes) }) {
  let [sorted, shown, page] = [all, all, 0];
  const lastPage = () => Math.max(0, Math.ceil(shown.length / pageSize) - 1);
  const kinds = variables.map((variable) => ({ class: isNumber(all.find((row) => row[variable])?.[variable]) && "number" }));
  const headings = variables.map((variable, i) => html("th", { scope: "col", ...kinds[i] }, button(variable, () => sortBy(i), { title: `Sort by ${variable}` })));
  const body = html("tbody");
  const scroller = html("div", { class: "scroller" }, html("table", {}, html("thead", {}, html("tr", {}, headings)), body));
  const place = html("span", { class: "place", role: "status" });
  const filter = html("input", { type: "search", placeholder: "Filter these rows", "aria-label": "Filter these rows", input: () => narrow() });
  /** @type {[sign: string, label: string, target: () => number][]} */
  const turns = [["«", "First page", () => 0], ["‹", "Previous page", () => page - 1], ["›", "Next page", () => page + 1], ["»", "Last page", lastPage]];
  const turners = turns.map(([sign, label, target]) => button(sign, () => turnTo(target()), { "aria-label": label, title: label }));

  /** @param {number} wanted */
  function turnTo(wanted) {
    page = Math.max(0, Math.min(wanted, lastPage()));
    const rows = shown.slice(page * pageSize, (page + 1) * pageSize);
    fill(body, rows.map((row) => html("tr", {}, variables.map((variable, i) => html("td", kinds[i], cell(row, variable))))));
    fill(place, rows.length ? `${number(page * pageSize + 1)}–${number(page * pageSize + rows.length)} of ${number(shown.length)}` : "No row matches");
    // Not disabled, which would drop the keyboard's focus.
    turners.forEach((turner, i) => turner.setAttribute("aria-disabled", String(page === (i < 2 ? 0 : lastPage()))));
    scroller.scrollTop = 0;
  }

  function narrow() {
    const wanted = filter.value.trim().toLowerCase();
    /** @type {(term: import("./terms.js").Term | undefined) => boolean} */
    const matches = (term) => !!term && (term.value.toLowerCase().includes(wanted) || (wanted.includes(":") && termText(term, prefixes).toLowerCase().includes(wanted)));
    shown = wanted ? sorted.filter((row) => Object.values(row).some(matches)) : sorted;
    turnTo(0);
  }

  /** @param {number} column Up, then down, then as the answer came. */
  function sortBy(column) {
    const next = { none: "ascending", ascending: "descending" }[headings[column].getAttribute("aria-sort") ?? "none"] ?? "none";
    headings.forEach((heading, i) => heading.setAttribute("aria-sort", i === column ? next : "none"));
    sorted = next === "ascending" ? sortedBy(all, [variables[column]]) : next === "descending" ? sorted.reverse() : all;
    narrow();
  }

  turnTo(0);
  const controls = [...(all.length > 10 ? [filter] : []), ...(all.length > pageSize ? [html("span", { class: "pager" }, place, turners)] : [])];
  return html("div", { class: "rows" }, controls.length > 0 && html("div", { class: "toolbar" }, controls), scroller);
}
