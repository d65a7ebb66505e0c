// Example queries, written for the data that the overlay has.

import { RDF_TYPE, catalog, isNaming } from "./catalog.js";
import { lookUp } from "./peer.js";
import { bracketed, composeQuery, isWritable, localName } from "./prefixes.js";
import { isNumber } from "./terms.js";

/** @typedef {{title: string, parameters: URLSearchParams}} Example */
/** @typedef {import("./terms.js").Term} Term */

export const ANY_TRIPLES = "SELECT * WHERE {\n  ?subject ?predicate ?object\n}\nLIMIT 100";

/**
 * A variable that is named after an IRI, and is none of those taken.
 * @type {(iri: string, taken: Set<string>) => string}
 */
function variableFor(iri, taken) {
  const name = localName(iri).replace(/\W/g, "").replace(/^[A-Z]+/, (start) => start.toLowerCase()) || "value";
  let variable = `?${name}`;
  for (let n = 2; taken.has(variable); n++) variable = `?${name}${n}`;
  taken.add(variable);
  return variable;
}

/**
 * What one member of a class says: so a query for all of that has a row.
 * @type {(kind: string) => Promise<Map<string, Term>>}
 */
async function sampleOf(kind) {
  const { rows } = await lookUp(`SELECT ?s ?p ?o { { SELECT ?s { ?s a ${bracketed(kind)} } LIMIT 5 } ?s ?p ?o } LIMIT 1000`);
  /** @type {Map<string, Map<string, Term>>} */
  const members = new Map();
  for (const { s, p, o } of rows) {
    if (s && p && o && p.value !== RDF_TYPE && isWritable(p.value)) members.set(s.value, (members.get(s.value) ?? new Map()).set(p.value, o));
  }
  return [...members.values()].sort((a, b) => b.size - a.size)[0] ?? new Map();
}

/** @type {(kind: string, sample: Map<string, Term>) => [title: string, query: string][]} */
function aboutClass(kind, sample) {
  const predicates = [...sample.keys()].sort((a, b) => Number(isNaming(b)) - Number(isNaming(a)) || a.localeCompare(b));
  const taken = new Set(["?count"]);
  const member = variableFor(kind, taken);
  const variables = new Map(predicates.map((p) => [p, variableFor(p, taken)]));
  /** @type {(title: string, head: string, shown: string[], tail: string, filter?: string) => [string, string]} */
  const star = (title, head, shown, tail, filter = "") => [title, composeQuery((name) => {
    const patterns = [`${member} a ${name(kind)}`, ...shown.map((p) => `  ${name(p)} ${variables.get(p)}`)];
    return `SELECT ${head} WHERE {\n  ${patterns.join(" ;\n  ")} .\n${filter}}\n${tail}`;
  })];

  const examples = [star(`Members of ${localName(kind)}`, "*", predicates.slice(0, 4), "LIMIT 100")];
  const named = predicates.find((p) => isNaming(p) && sample.get(p)?.type === "literal");
  const measure = predicates.find((p) => isNumber(sample.get(p)));
  const link = predicates.find((p) => sample.get(p)?.type === "uri");
  if (measure) examples.push(star(`The ten with the highest ${localName(measure)}`, "*", named ? [named, measure] : [measure], `ORDER BY DESC(${variables.get(measure)})\nLIMIT 10`));
  if (link) {
    const by = variables.get(link);
    examples.push(star(`${localName(kind)}, counted by ${localName(link)}`, `${by} (COUNT(*) AS ?count)`, [link], `GROUP BY ${by}\nORDER BY DESC(?count)\nLIMIT 100`));
  }
  const characters = [...((named && sample.get(named)?.value) || "")];
  if (named && characters.length > 3 && characters.length < 80) {
    // A string of JSON is one of SPARQL too.
    const mistyped = JSON.stringify(characters.filter((_, i) => i !== 2).join(""));
    examples.push(star("Find a name despite a typo", "*", [named], "LIMIT 100", `  FILTER(edist(${variables.get(named)}, ${mistyped}) <= 1)\n`));
  }
  return examples;
}

/** @type {() => Promise<Example[]>} The first is the most telling. */
export async function examples() {
  const { graphs, classes, predicates } = await catalog();
  /** @type {(title: string, pattern: string, variable: string) => [string, string]} */
  const tally = (title, pattern, variable) => [title, `SELECT ${variable} (COUNT(*) AS ?count) WHERE {\n  ${pattern}\n}\nGROUP BY ${variable}\nORDER BY DESC(?count)`];
  const all = classes.length ? aboutClass(classes[0].iri, await sampleOf(classes[0].iri)) : [];
  const common = predicates.find(({ iri }) => iri !== RDF_TYPE)?.iri;
  if (common) all.push([`Values of ${localName(common)}`, composeQuery((name) => `SELECT * WHERE {\n  ?subject ${name(common)} ?value\n}\nLIMIT 100`)]);
  all.push(["Any hundred triples", ANY_TRIPLES], tally("Predicates, by their use", "?subject ?predicate ?object", "?predicate"));
  if (classes.length) all.push(tally("Classes, by their members", "?member a ?class", "?class"));
  if (graphs.length) all.push(tally("Named graphs, by their size", "GRAPH ?graph { ?subject ?predicate ?object }", "?graph"));
  return all.map(([title, query]) => ({ title, parameters: new URLSearchParams(graphs.length ? { query, "union-default-graph": "true" } : { query }) }));
}
