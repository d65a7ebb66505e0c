package sparql

// These limits keep the parser's time and memory in proportion to its input,
// and every tree shallow enough for a recursive walk.
const (
	// maxNesting limits how many brackets of any kind are open at once. People
	// write fewer than 20; query builders that bracket every operator, hundreds.
	maxNesting = 1000

	// maxChain limits how many binary operators lie above any one operand, for
	// a || b || c nests to the left without brackets. Generated filters have
	// thousands; a walk this deep takes a few megabytes of stack.
	maxChain = 10_000

	// Each use of a prefix or base copies it, and each nested SELECT * copies
	// its variables, so a short text could fill the memory. It may expand to so
	// many bytes, and so many more for each of its own: enough for a text of
	// nothing but one-letter names under a long namespace.
	expansionAllowance = 16 << 20
	expansionPerByte   = 64

	// entrySize is about what one more prefix or projected variable takes.
	entrySize = 32
)

// open consumes an opening bracket.
func (p *parser) open(bracket string) {
	if p.nesting++; p.nesting > maxNesting && p.at(bracket) {
		p.failf(p.token.start, "found brackets nested more than %d deep, expected fewer", maxNesting)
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
	if p.chain++; p.chain > maxChain {
		p.failf(offset, "found a chain of more than %d operators, expected a shorter one (IN and VALUES take lists of any length)", maxChain)
	}
}

// expand counts bytes that are copied from elsewhere in the text.
func (p *parser) expand(bytes int) {
	if p.expanded += int64(bytes); p.expanded > expansionAllowance+expansionPerByte*int64(len(p.text)) {
		p.failf(p.token.start, "found a text that prefixes, the base or SELECT * expand more than %d times, expected less",
			expansionPerByte)
	}
}
