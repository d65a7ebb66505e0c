// Package sparql parses SPARQL 1.1 queries and updates into syntax trees,
// with two additions: the built-in edist, and the clause SKYLINE OF. It also
// writes the tree of a query as text for other endpoints, and takes nested
// SERVICEs apart for those that refuse them.
//
// A tree says what was written, less the abbreviations: IRIs are resolved,
// prefixes expanded, and collections and [ ] lists spelled out as triples. It
// obeys the specification's static rules, and is shallow enough to be walked
// by recursion. The package knows nothing of algebra, evaluation or storage.
package sparql
