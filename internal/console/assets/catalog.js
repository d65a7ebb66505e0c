// The graphs, classes and predicates of the overlay, for completion, examples and the overview.

import { worstOf } from "./caveats.js";
import { lookUp } from "./peer.js";
import { isWritable, learnNamespaces, localName } from "./prefixes.js";

/** @typedef {{iri: string, count: number}} Entry */
/** @typedef {{graphs: Entry[], classes: Entry[], predicates: Entry[], caveats: import("./peer.js").Caveats, time: Date}} Catalog Each list has the largest first. */

/** The length at which each list ends. */
export const MOST_LISTED = 2000;

export const RDF_TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type";

/** Counting reads every triple, so a count is kept this many times as long as it took. */
const KEEPING = 60;

/** @type {{result: Promise<Catalog>, expires: number} | undefined} */
let reading;
/** @type {Catalog | undefined} */
let latest;

/**
 * Whether the overlay is known to have no data.
 * @type {(catalog: Catalog) => boolean}
 */
export const isEmpty = ({ predicates, caveats }) => !predicates.length && caveats.completeness === 1;

/** @type {() => Promise<Catalog>} */
async function read() {
  const answers = await Promise.all(["GRAPH ?x { ?s ?p ?o }", "?s a ?x", "?s ?x ?o"].map((pattern) =>
    lookUp(`SELECT ?x (COUNT(*) AS ?n) { ${pattern} } GROUP BY ?x HAVING(isIRI(?x)) ORDER BY DESC(?n) ?x LIMIT ${MOST_LISTED}`)));
  const [graphs, classes, predicates] = answers.map(({ rows }) =>
    rows.map(({ x, n }) => ({ iri: x?.value ?? "", count: Number(n?.value) })).filter(({ iri }) => isWritable(iri)));
  learnNamespaces([...predicates, ...classes].map(({ iri }) => iri));
  return (latest = { graphs, classes, predicates, caveats: worstOf(answers.map(({ outcome }) => outcome)), time: new Date() });
}

/**
 * A failure is kept too, so that typing does not start one scan after another.
 * @type {() => Promise<Catalog>}
 */
export function catalog() {
  const began = Date.now();
  if (reading && began < reading.expires) return reading.result;
  const started = (reading = { result: read(), expires: Infinity });
  const keep = () => { started.expires = began + KEEPING * (Date.now() - began); };
  started.result.then((result) => (isEmpty(result) ? (started.expires = 0) : keep()), keep);
  return started.result;
}

/**
 * For a use that can do without, and so does not wait for a long count.
 * @type {() => Promise<Catalog | undefined>}
 */
export const catalogIfAtHand = async () => latest ?? Promise.race([catalog().catch(() => undefined), new Promise((resolve) => setTimeout(resolve, 1000))]);

/** To be called when the data may have changed. */
export function forgetCatalog() {
  reading = undefined;
}

/**
 * Whether a predicate seems to name its subject.
 * @type {(iri: string) => boolean}
 */
export const isNaming = (iri) => /^(label|prefLabel|name|title)$/i.test(localName(iri));
