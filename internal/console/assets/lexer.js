// Cuts SPARQL into tokens, for colours and completion. It takes any text; only the peer judges it.

/** @typedef {"space" | "comment" | "string" | "iri" | "variable" | "language" | "name" | "number" | "keyword" | "function" | "word" | "mark"} Kind */
/** @typedef {{kind: Kind, text: string, start: number}} Token */

const UPDATES = "INSERT DELETE WITH LOAD CLEAR DROP CREATE ADD MOVE COPY".split(" ");

export const KEYWORDS = [...`SELECT CONSTRUCT DESCRIBE ASK WHERE PREFIX BASE DISTINCT REDUCED FROM NAMED AS OPTIONAL FILTER UNION MINUS GRAPH
  SERVICE SILENT BIND VALUES UNDEF GROUP ORDER BY HAVING ASC DESC LIMIT OFFSET NOT IN EXISTS SEPARATOR SKYLINE OF
  DATA USING INTO TO DEFAULT ALL`.split(/\s+/), ...UPDATES];

export const FUNCTIONS = `COUNT SUM MIN MAX AVG SAMPLE GROUP_CONCAT STR LANG LANGMATCHES DATATYPE BOUND IRI URI BNODE STRDT STRLANG UUID STRUUID
  ISIRI ISURI ISBLANK ISLITERAL ISNUMERIC SAMETERM IF COALESCE STRLEN SUBSTR UCASE LCASE STRSTARTS STRENDS CONTAINS STRBEFORE STRAFTER
  ENCODE_FOR_URI CONCAT REGEX REPLACE EDIST ABS ROUND CEIL FLOOR RAND NOW YEAR MONTH DAY HOURS MINUTES SECONDS TIMEZONE TZ
  MD5 SHA1 SHA256 SHA384 SHA512`.split(/\s+/);

/** @type {[Kind, RegExp][]} */
const PATTERNS = [
  ["space", /\s+/uy],
  ["comment", /#[^\n\r]*/uy],
  ["string", /("""|''')(?:\\[^]?|[^\\])*?(?:\1|$)|(["'])(?:\\.?|(?!\2)[^\\\n])*\2?/uy],
  ["iri", /<(?:[^\0- <>"{}|^`\\]|\\[uU])*>/uy],
  ["variable", /[?$][\p{L}\p{N}\p{M}_]+/uy],
  ["language", /@[a-z][a-z\d-]*/iuy],
  ["name", /(?:[\p{L}_][\p{L}\p{N}\p{M}_.-]{0,200})?:(?:\.*(?:[\p{L}\p{N}\p{M}_:%-]|\\.))*/uy],
  ["number", /(?:\d*\.)?\d+(?:e[+-]?\d+)?/iuy],
  ["word", /[\p{L}_][\p{L}\p{N}\p{M}_]*/uy],
  ["mark", /[^]/uy],
];

/** @type {(word: string) => Kind} */
function kindOfWord(word) {
  if (word === "a" || KEYWORDS.includes(word.toUpperCase())) return "keyword";
  if (FUNCTIONS.includes(word.toUpperCase())) return "function";
  return /^(true|false)$/i.test(word) ? "number" : "word";
}

/** @param {string} source @returns {Generator<Token>} */
export function* tokensOf(source) {
  for (let start = 0; start < source.length;) {
    for (const [kind, pattern] of PATTERNS) {
      pattern.lastIndex = start;
      const text = pattern.exec(source)?.[0];
      if (!text) continue;
      yield { kind: kind === "word" ? kindOfWord(text) : kind, text, start };
      start += text.length;
      break;
    }
  }
}

/** @type {(token: Token) => boolean} */
export const isSignificant = ({ kind }) => kind !== "space" && kind !== "comment";

/**
 * Reads up to the first word that is not of a declaration.
 * @type {(source: string) => {prefixes: Map<string, string>, isUpdate: boolean, isGraph: boolean}}
 */
export function prologueOf(source) {
  const prefixes = new Map();
  let prefix = "";
  for (const token of tokensOf(source)) {
    const { kind, text } = token;
    if (kind === "keyword" && !/^(PREFIX|BASE)$/i.test(text)) {
      return { prefixes, isUpdate: UPDATES.includes(text.toUpperCase()), isGraph: /^(CONSTRUCT|DESCRIBE)$/i.test(text) };
    }
    if (kind === "iri" && prefix.endsWith(":")) prefixes.set(prefix.slice(0, -1), text.slice(1, -1));
    if (isSignificant(token)) prefix = kind === "name" ? text : "";
  }
  return { prefixes, isUpdate: false, isGraph: false };
}
