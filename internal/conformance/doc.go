// Package conformance has only tests. They run the W3C suites over HTTP against
// an overlay of several peers, and keep the tables of docs/conformance.md true.
package conformance
