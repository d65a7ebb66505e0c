// What the overlay has: its graphs, classes and predicates.

import { MOST_LISTED, catalog, isEmpty } from "./catalog.js";
import { caveatNotices } from "./caveats.js";
import { html } from "./dom.js";
import { number, sum } from "./format.js";
import { prefixesWith } from "./prefixes.js";
import { rowTable } from "./table.js";
import { iriTerm, termView } from "./terms.js";
import { bar, card, figures, hint, notice } from "./widgets.js";

/** @typedef {import("./catalog.js").Entry} Entry */

/** @type {(entries: Entry[], n?: number) => string} */
const atLeast = (entries, n = entries.length) => `${number(n)}${entries.length >= MOST_LISTED ? "+" : ""}`;

/** @type {(title: string, entries: Entry[], columns: [string, string], none: string) => HTMLElement} */
function listing(title, entries, [what, measure], none) {
  const prefixes = prefixesWith();
  /** @type {import("./peer.js").Row[]} */
  const rows = entries.map(({ iri, count }) => ({ [what]: iriTerm(iri), [measure]: { type: "literal", value: String(count), datatype: "http://www.w3.org/2001/XMLSchema#integer" } }));
  /** @type {(n: number) => HTMLElement} */
  const amount = (n) => html("span", { class: "amount" }, number(n), bar(n / entries[0].count));
  return card(title,
    entries.length ? rowTable([what, measure], rows, prefixes, { pageSize: 15, cell: (row, column) => (column === what ? termView(row[what], prefixes) : amount(Number(row[measure]?.value))) }) : hint(none),
    entries.length >= MOST_LISTED && hint(`These are the ${number(MOST_LISTED)} largest.`));
}

/** @type {() => HTMLElement} */
export const noDataYet = () => notice("info", "There is no data yet.", html("a", { href: "#/overlay" }, "Load a file"), " to begin.");

/** @type {() => Promise<HTMLElement[]>} */
export async function overview() {
  const counted = await catalog();
  if (isEmpty(counted)) return [noDataYet()];
  const { graphs, classes, predicates, caveats, time } = counted;
  return [
    ...caveatNotices(caveats),
    figures([[atLeast(predicates, sum(predicates, ({ count }) => count)), "Triples"], [atLeast(classes), "Classes"], [atLeast(predicates), "Predicates"], [atLeast(graphs), "Named graphs"]]),
    html("div", { class: "columns" },
      listing("Classes", classes, ["class", "members"], "Nothing has an rdf:type."),
      listing("Predicates", predicates, ["predicate", "triples"], "None could be read.")),
    listing("Named graphs", graphs, ["graph", "triples"], "All triples are in the default graph."),
    hint(`Counted at ${time.toLocaleTimeString(undefined, { timeStyle: "short" })}. A triple that is in several graphs counts once, except under Named graphs.`),
  ];
}
