package sparql

import "github.com/triplemesh/triplemesh/internal/limits"

// entrySize is about what one more projected variable takes.
const entrySize = 32

// open consumes an opening bracket.
func (p *parser) open(bracket string) {
	if p.nesting++; p.nesting > limits.QueryNesting && p.at(bracket) {
		p.failf(p.token.start, "found brackets nested more than %d deep, expected fewer", limits.QueryNesting)
	}
	p.expect(bracket)
}

// close consumes a closing bracket.
func (p *parser) close(bracket string) {
	p.nesting--
	p.expect(bracket)
}

// lengthenChain counts the operator at offset.
func (p *parser) lengthenChain(offset int) {
	if p.chain++; p.chain > limits.OperatorChain {
		p.failf(offset, "found a chain of more than %d operators, expected a shorter one (IN and VALUES take lists of any length)", limits.OperatorChain)
	}
}

// expand counts bytes that are copied from elsewhere in the text.
func (p *parser) expand(bytes int) {
	if p.expanded += int64(bytes); p.expanded > limits.QueryExpansionBytes+limits.QueryExpansionRatio*int64(len(p.text)) {
		p.failf(p.token.start, "found a text that prefixes, the base or SELECT * expand more than %d times, expected less",
			limits.QueryExpansionRatio)
	}
}
