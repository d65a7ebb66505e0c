// All that the overlay has about one IRI.

import { catalogIfAtHand, isNaming } from "./catalog.js";
import { caveatNotices, worstOf } from "./caveats.js";
import { html } from "./dom.js";
import { clip, number } from "./format.js";
import { neighbourhood } from "./neighbourhood.js";
import { lookUp } from "./peer.js";
import { bracketed, composeQuery, isWritable, prefixesWith, shortName } from "./prefixes.js";
import { queryLink } from "./query.js";
import { rowTable } from "./table.js";
import { sortedBy, termView, visible } from "./terms.js";
import { card, hint, notice } from "./widgets.js";

/** @typedef {import("./peer.js").Row} Row */
/** @typedef {{title: string, columns: string[], pattern: (it: string) => string}} Aspect */

const MOST_ROWS = 500;
const USUAL_NAMING = ["http://www.w3.org/2000/01/rdf-schema#label", "http://www.w3.org/2004/02/skos/core#prefLabel"];

/** @type {Aspect[]} */
const ASPECTS = [
  { title: "What it says", columns: ["predicate", "object"], pattern: (it) => `${it} ?predicate ?object` },
  { title: "What points to it", columns: ["subject", "predicate"], pattern: (it) => `?subject ?predicate ${it}` },
  { title: "Triples with it as their predicate", columns: ["subject", "object"], pattern: (it) => `?subject ${it} ?object` },
  { title: "Triples in this graph", columns: ["subject", "predicate", "object"], pattern: (it) => `GRAPH ${it} { ?subject ?predicate ?object }` },
];

/**
 * Finds a name for each IRI, in the reader's language if there is one.
 * @type {(iris: string[], signal: AbortSignal) => Promise<Map<string, string>>}
 */
async function namesOf(iris, signal) {
  const listed = (await catalogIfAtHand())?.predicates.map(({ iri }) => iri) ?? [];
  const naming = new Set([...USUAL_NAMING, ...listed.filter(isNaming).slice(0, 8)]);
  const { rows } = await lookUp(`SELECT ?it ?name { VALUES ?it { ${iris.filter(isWritable).map(bracketed).join(" ")} }
    ?it ${[...naming].map(bracketed).join("|")} ?name FILTER(isLiteral(?name)) } LIMIT ${20 * MOST_ROWS}`, signal);
  const languages = ["en", "", navigator.language.split("-")[0]];
  /** @type {(row: Row) => number} */
  const fit = ({ name }) => languages.lastIndexOf((name?.["xml:lang"] ?? "").split("-")[0]);
  return new Map(sortedBy(rows, ["name"]).reverse().sort((a, b) => fit(a) - fit(b)).map(({ it, name }) => [it?.value ?? "", visible(clip(name?.value ?? "", 120))]));
}

/** @type {(iri: string, signal: AbortSignal) => Promise<HTMLElement[]>} */
export async function resource(iri, signal) {
  const it = bracketed(iri);
  const [inner, ...answers] = await Promise.all([
    // A blank node has no address to explore, so what it says is shown in its place.
    `{ SELECT DISTINCT ?node { ${it} ?link ?node FILTER(isBlank(?node)) } } ?node ?predicate ?object`, ...ASPECTS.map(({ pattern }) => pattern(it)),
  ].map((pattern) => lookUp(`SELECT * { ${pattern} } LIMIT ${MOST_ROWS + 1}`, signal)));
  const found = answers.map(({ rows }) => sortedBy(rows.slice(0, MOST_ROWS), ["predicate", "subject", "object"]));
  const linked = found.flat().flatMap(({ subject, object }) => [subject, object]).flatMap((term) => (term?.type === "uri" ? [term.value] : []));
  const names = await namesOf([...new Set([iri, ...linked])], signal);
  const prefixes = prefixesWith();

  /** @type {(row: Row, column: string) => HTMLElement} */
  function cell(row, column) {
    const term = row[column];
    const said = term?.type === "bnode" ? inner.rows.filter(({ node }) => node?.value === term.value) : [];
    if (said.length) {
      return html("ul", { class: "nested" }, said.map(({ predicate, object }) => html("li", {}, termView(predicate, prefixes), " ", termView(object, prefixes))),
        inner.rows.length > MOST_ROWS && html("li", {}, "and perhaps more"));
    }
    const name = column !== "predicate" && term?.type === "uri" && names.get(term.value);
    return html("span", {}, termView(term, prefixes), name && " ", name && html("bdi", { class: "label" }, name));
  }

  const tables = ASPECTS.flatMap(({ title, columns, pattern }, i) => {
    const rows = found[i];
    const all = queryLink(new URLSearchParams({ query: composeQuery((name) => `SELECT * WHERE {\n  ${pattern(name(iri))}\n}`), "union-default-graph": "true" }));
    return rows.length ? [card(title, rowTable(columns, rows, prefixes, { pageSize: 25, cell }),
      answers[i].rows.length > MOST_ROWS && hint(`There are more than these ${number(MOST_ROWS)}. `, html("a", { href: all }, "Query them all")))] : [];
  });
  const title = names.get(iri) || visible(shortName(iri, prefixes));
  const [said, pointing] = found;
  return [
    html("div", { class: "title" }, html("h1", { tabindex: -1 }, html("bdi", {}, title)), html("code", {}, visible(iri)),
      /^https?:\/\//i.test(iri) && html("a", { href: iri, target: "_blank", rel: "noopener noreferrer" }, "Open on the web")),
    ...caveatNotices(worstOf([inner, ...answers].map(({ outcome }) => outcome))),
    ...(said.length + pointing.length ? [neighbourhood(title, said, pointing, names, prefixes)] : []),
    tables.length ? html("div", { class: "columns" }, tables) : notice("info", "Nothing found.", "No triple that was read has this IRI."),
  ];
}
