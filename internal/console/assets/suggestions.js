// What may be meant by the word before the caret.

import { RDF_TYPE } from "./catalog.js";
import { count } from "./format.js";
import { FUNCTIONS, KEYWORDS, isSignificant, prologueOf, tokensOf } from "./lexer.js";
import { declaration, localName, prefixesWith, shorten } from "./prefixes.js";

/** @typedef {{text: string, note: string, declaration?: string}} Suggestion The declaration is one that the query lacks. */
/** @typedef {import("./catalog.js").Catalog} Catalog */
/** @typedef {import("./lexer.js").Token} Token */

const MOST_SUGGESTIONS = 40;

/**
 * @param {string} source @param {number} caret @param {Catalog | undefined} catalog
 * @returns {{start: number, suggestions: Suggestion[]}} They replace the text from start to the caret.
 */
export function suggest(source, caret, catalog) {
  const before = [...tokensOf(source.slice(0, caret))];
  const last = before.at(-1);
  if (last && ["comment", "string", "iri", "number", "language"].includes(last.kind)) return { start: caret, suggestions: [] };
  const openIRI = /<[a-z][^\s<>"{}]*$/i.exec(source.slice(Math.max(0, caret - 300), caret))?.[0];
  const word = openIRI ?? (last && last.kind !== "space" && (last.kind !== "mark" || last.text === "?") ? last.text : "");
  const start = caret - word.length;
  const earlier = before.filter((token) => token.start < start && isSignificant(token));
  const all = word.startsWith("?") ? variables(source, word) : declarations(earlier, word) ?? terms(source, earlier.at(-1), word, catalog);
  return { start, suggestions: all.filter(({ text, declaration }) => text !== word || declaration).slice(0, MOST_SUGGESTIONS) };
}

/** @type {(text: string, word: string) => boolean} */
const begins = (text, word) => text.toLowerCase().startsWith(word.toLowerCase());

/** @type {(source: string, word: string) => Suggestion[]} */
function variables(source, word) {
  const names = new Set([...tokensOf(source)].filter(({ kind, text }) => kind === "variable" && text.startsWith(word)).map(({ text }) => text));
  return [...names].map((text) => ({ text, note: "variable" }));
}

/**
 * Undefined outside a PREFIX declaration.
 * @type {(earlier: Token[], word: string) => Suggestion[] | undefined}
 */
function declarations(earlier, word) {
  const [last, beforeLast] = [earlier.at(-1)?.text ?? "", earlier.at(-2)?.text ?? ""];
  const known = [...prefixesWith()].sort(([a], [b]) => a.localeCompare(b));
  if (/^PREFIX$/i.test(last)) return known.filter(([prefix]) => begins(`${prefix}:`, word)).map(([prefix, namespace]) => ({ text: `${prefix}: <${namespace}>`, note: "" }));
  if (!/^PREFIX$/i.test(beforeLast)) return undefined;
  return known.filter(([prefix, namespace]) => (word ? begins(`<${namespace}`, word) : `${prefix}:` === last)).map(([, namespace]) => ({ text: `<${namespace}>`, note: "" }));
}

/** @type {(source: string, previous: Token | undefined, word: string, catalog: Catalog | undefined) => Suggestion[]} */
function terms(source, previous, word, catalog) {
  const declared = prologueOf(source).prefixes;
  const prefixes = prefixesWith(declared);
  /** @type {(prefix: string) => string | undefined} */
  const lacking = (prefix) => (declared.has(prefix) ? undefined : declaration(prefix, prefixes));

  /** @type {(entries: import("./catalog.js").Entry[], note: (n: number) => string) => Suggestion[]} */
  const fromData = (entries, note) => entries.flatMap(({ iri, count: n }) => {
    const short = word.startsWith("<") ? undefined : shorten(iri, prefixes);
    const text = short ? `${short.prefix}:${short.local}` : `<${iri}>`;
    const isMeant = begins(text, word) || localName(iri).toLowerCase().includes(word.toLowerCase());
    return isMeant ? [{ text, note: note(n), declaration: short && lacking(short.prefix) }] : [];
  });
  const classes = fromData(catalog?.classes ?? [], (n) => `class · ${count(n, "member")}`);
  if (["a", "rdf:type", `<${RDF_TYPE}>`].includes(previous?.text ?? "")) return classes;

  const predicates = fromData(catalog?.predicates ?? [], (n) => `predicate · ${count(n, "triple")}`);
  const namespaces = [...prefixes].filter(([prefix]) => begins(`${prefix}:`, word))
    .map(([prefix, note]) => ({ text: `${prefix}:`, note, declaration: lacking(prefix) }));
  const words = [...KEYWORDS.map((text) => ({ text, note: "keyword" })), ...FUNCTIONS.map((name) => ({ text: `${name}(`, note: "function" }))]
    .filter(({ text }) => begins(text, word));
  return word && word === word.toUpperCase() ? [...words, ...classes, ...predicates, ...namespaces] : [...predicates, ...classes, ...words, ...namespaces];
}
