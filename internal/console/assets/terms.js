// Shows RDF terms, always as text. An IRI is never a link's target: its link leads to the Explore view.

import { fill, html } from "./dom.js";
import { clip } from "./format.js";
import { shortName } from "./prefixes.js";
import { button } from "./widgets.js";

/** @typedef {{type: "uri" | "bnode" | "literal", value: string, datatype?: string, "xml:lang"?: string}} Term */
/** @typedef {import("./peer.js").Row} Row */
/** @typedef {import("./prefixes.js").Prefixes} Prefixes */

const NUMERIC = /^http:\/\/www\.w3\.org\/2001\/XMLSchema#(\w*[iI]nteger|decimal|double|float|(unsigned)?(long|int|short|byte))$/i;
const DATED = /^http:\/\/www\.w3\.org\/2001\/XMLSchema#(date|dateTime|dateTimeStamp|gYear|gYearMonth)$/;
const [UNBROKEN_CHARACTERS, SHOWN_CHARACTERS] = [32, 300];

/** @type {(value: string) => Term} */
export const iriTerm = (value) => ({ type: "uri", value });

/** @type {(term: Term | undefined) => boolean} */
export const isNumber = (term) => NUMERIC.test(term?.datatype ?? "");

/** @type {(iri: string) => string} */
export const exploreLink = (iri) => `#/explore?${new URLSearchParams({ iri })}`;

/**
 * Spells out control characters, and those that would turn the text around.
 * @type {(text: string) => string}
 */
export const visible = (text) =>
  text.replace(/[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0").toUpperCase()}`);

/** @type {(term: Term, prefixes: Prefixes) => string} */
export function termText({ type, value }, prefixes) {
  if (type === "bnode") return `_:${value}`;
  return visible(type === "uri" ? shortName(value, prefixes) : value);
}

/** @type {(text: string) => HTMLElement} */
function folded(text) {
  const start = clip(text, SHOWN_CHARACTERS);
  const shown = html("bdi", { tabindex: start !== text && -1 }, start);
  if (start !== text) shown.append(" ", button("more", () => fill(shown, text).focus(), { class: "link" }));
  return shown;
}

/** @type {(term: Term | undefined, prefixes: Prefixes) => HTMLElement | undefined} */
export function termView(term, prefixes) {
  if (!term) return undefined;
  const text = termText(term, prefixes);
  if (term.type === "uri") return html("a", { class: text.length > UNBROKEN_CHARACTERS ? "iri" : "iri short", href: exploreLink(term.value), title: term.value }, clip(text, SHOWN_CHARACTERS));
  if (term.type === "bnode") return html("span", { class: "blank", title: "A blank node" }, text);
  const datatype = term.datatype && visible(shortName(term.datatype, prefixes));
  const qualifier = term["xml:lang"] ? `@${term["xml:lang"]}` : !isNumber(term) && datatype;
  return html("span", { class: "literal", title: datatype }, text ? folded(text) : html("small", {}, '""'), qualifier && html("small", {}, qualifier));
}

const collator = new Intl.Collator();

/**
 * The value of a number, or a measure that orders dates and years; else NaN.
 * @type {(term: Term) => number}
 */
function magnitude(term) {
  if (isNumber(term)) return Number(term.value.replace("INF", "Infinity"));
  const [, year, rest] = (DATED.test(term.datatype ?? "") && /^(-?\d+)(.*)$/.exec(term.value)) || [];
  // Date cannot read every year, so it reads the rest as of a leap year.
  return Number(year) * 366 * 86_400_000 + (Date.parse(`2000${rest}`) - Date.UTC(2000, 0) || 0);
}

/** @typedef {{rank: number, number: number, text: string}} SortKey */

/**
 * Unbound first, then numbers and dates by value, then all else by its text, and blank nodes last.
 * @type {(term: Term | undefined) => SortKey}
 */
function sortKey(term) {
  const number = term ? magnitude(term) : NaN;
  return { rank: !term ? 0 : Number.isNaN(number) ? 2 + Number(term.type === "bnode") : 1, number, text: term?.value ?? "" };
}

/** @type {(a: SortKey, b: SortKey) => number} */
const compareKeys = (a, b) => a.rank - b.rank || a.number - b.number || collator.compare(a.text, b.text);

/** @type {(rows: Row[], variables: string[]) => Row[]} */
export const sortedBy = (rows, variables) => rows.map((row) => ({ row, keys: variables.map((variable) => sortKey(row[variable])) }))
  .sort((a, b) => a.keys.reduce((order, key, i) => order || compareKeys(key, b.keys[i]), 0)).map(({ row }) => row);
