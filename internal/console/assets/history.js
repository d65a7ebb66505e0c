// The queries that were run in this browser, each with its options.

import { html } from "./dom.js";
import { clip } from "./format.js";
import { recall, remember } from "./memory.js";
import { withoutLogins } from "./secrets.js";
import { button, hint } from "./widgets.js";

/** @typedef {{parameters: string, time: number}} Run */

const MOST_RUNS = 50;
/** One bulky update must not crowd out the rest. */
const LONGEST_KEPT = 50_000;

/** @type {() => Run[]} */
function runs() {
  try {
    return [...JSON.parse(recall("history"))];
  } catch {
    return [];
  }
}

/** @type {(given: URLSearchParams) => void} */
export function addToHistory(given) {
  const parameters = String(withoutLogins(given));
  if (parameters.length > LONGEST_KEPT) return;
  remember("history", JSON.stringify([{ parameters, time: Date.now() }, ...runs().filter((run) => run.parameters !== parameters)].slice(0, MOST_RUNS)));
}

/** @type {(open: (parameters: URLSearchParams) => void) => HTMLElement[]} */
export function historyItems(open) {
  const items = runs().map((run) => {
    const parameters = new URLSearchParams(run.parameters);
    const gist = (parameters.get("query") ?? "").replace(/^\s*(PREFIX\b[^>]*>|#.*)/gim, "").replace(/\s+/g, " ").trim();
    return html("button", { type: "button", click: () => open(parameters) },
      html("code", {}, clip(gist, 110)), html("small", {}, new Date(run.time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" })));
  });
  return items.length ? [...items, button("Clear the history", () => remember("history", ""), { class: "last" })] : [hint("Queries that you run are kept here, in this browser only.")];
}
