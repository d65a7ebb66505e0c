// Short names for IRIs. An overlay stores no prefixes, so they are the well-known ones, or are made from the data's namespaces.

/** @typedef {Map<string, string>} Prefixes Namespaces by prefix. Of two for one namespace, the first is used. */

const LOCAL_NAME = /^(?:[A-Za-z\d_](?:[\w.-]*[\w-])?)$/;

/** @type {Prefixes} */
const known = new Map();

/** @type {(wellKnown: Record<string, string>) => void} */
export function learnWellKnown(wellKnown) {
  // The longer of two synonyms is the usual one: xsd, dcterms.
  for (const prefix of Object.keys(wellKnown).sort((a, b) => b.length - a.length)) known.set(prefix, wellKnown[prefix]);
}

/** @type {(iri: string) => string} */
export const localName = (iri) => iri.slice(Math.max(...["#", "/", ":"].map((mark) => iri.lastIndexOf(mark))) + 1);

/**
 * Names each new namespace after its last word.
 * @type {(iris: string[]) => void}
 */
export function learnNamespaces(iris) {
  const named = new Set(known.values());
  for (const iri of iris) {
    const namespace = iri.slice(0, iri.length - localName(iri).length);
    if (named.has(namespace) || !isWritable(iri) || !LOCAL_NAME.test(localName(iri))) continue;
    const words = namespace.toLowerCase().replace(/^https?:\/\/(?:www\.)?([^/]*)\.[a-z]+\b/, "$1").match(/[a-z]{2,}/g) ?? [];
    const word = words.filter((w) => !/^(ns|owl|rdf|vocab|ontology|schema|terms|def)$/.test(w)).at(-1) ?? words.at(-1) ?? "ns";
    let prefix = word;
    for (let n = 2; known.has(prefix); n++) prefix = word + n;
    known.set(prefix, namespace);
    named.add(namespace);
  }
}

/**
 * The prefixes that a query declares, and then those of the others that do not clash.
 * @type {(declared?: Prefixes) => Prefixes}
 */
export const prefixesWith = (declared = new Map()) => new Map([...declared, ...[...known].filter(([prefix]) => !declared.has(prefix))]);

/** @type {(iri: string, prefixes: Prefixes) => {prefix: string, local: string} | undefined} */
export function shorten(iri, prefixes) {
  for (const [prefix, namespace] of prefixes) {
    if (namespace && iri.startsWith(namespace) && LOCAL_NAME.test(iri.slice(namespace.length))) return { prefix, local: iri.slice(namespace.length) };
  }
  return undefined;
}

/** @type {(iri: string, prefixes: Prefixes) => string} */
export function shortName(iri, prefixes) {
  const short = shorten(iri, prefixes);
  return short ? `${short.prefix}:${short.local}` : iri;
}

/**
 * Whether an IRI is absolute, and stays one token between angle brackets.
 * @type {(iri: string) => boolean}
 */
export const isWritable = (iri) => /^[a-z][a-z\d+.-]*:[^\0- <>"{}|^`\\]*$/i.test(iri);

/**
 * The only way by which an IRI enters a query.
 * @type {(iri: string) => string}
 */
export function bracketed(iri) {
  if (!isWritable(iri)) throw new Error(`${JSON.stringify(iri)} is not an absolute IRI, such as https://example.org/thing.`);
  return `<${iri}>`;
}

/** @type {(prefix: string, prefixes: Prefixes) => string} */
export const declaration = (prefix, prefixes) => `PREFIX ${prefix}: <${prefixes.get(prefix)}>`;

/**
 * Writes a query whose IRIs have short names, with the declarations that those need.
 * @type {(write: (name: (iri: string) => string) => string) => string}
 */
export function composeQuery(write) {
  /** @type {Set<string>} */
  const declarations = new Set();
  const body = write((iri) => {
    const short = shorten(iri, known);
    if (!short) return bracketed(iri);
    declarations.add(declaration(short.prefix, known));
    return `${short.prefix}:${short.local}`;
  });
  return [...declarations, body].join("\n");
}
