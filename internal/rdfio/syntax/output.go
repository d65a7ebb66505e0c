// Package syntax holds what the parsers of all RDF formats share: a scanner of
// characters, errors with positions, the making of terms, and the rules of
// lenient reading. It knows no format's grammar.
package syntax

import (
	"errors"

	"github.com/triplemesh/triplemesh/triples"
)

// Spoiled stands in for a term that was refused. No quad that holds it is emitted.
var Spoiled = triples.Blank("")

// An Output takes a parser's quads and refusals.
type Output struct {
	terms
	emit func(triples.Quad) error
	skip func(*Error)
	told bool // skip knows of the current statement
}

// NewOutput is lenient if skip is set.
func NewOutput(blankPrefix string, emit func(triples.Quad) error, skip func(*Error)) *Output {
	return &Output{terms: newTerms(blankPrefix), emit: emit, skip: skip}
}

// Emit ends a statement, and passes it on unless a term of it is [Spoiled].
func (o *Output) Emit(quad triples.Quad) error {
	o.EndStatement()
	if quad.Subject == Spoiled || quad.Predicate == Spoiled || quad.Object == Spoiled || quad.Graph == Spoiled {
		return nil
	}
	return o.emit(quad)
}

// EndStatement makes the next refusal count as that of another statement.
func (o *Output) EndStatement() { o.told = false }

// Refuse is for an error that the parser knows how to get past. It returns nil
// if the parser is to do so: when reading is lenient and err is an [*Error]
// that is not final. A statement is reported once, however many faults it has.
func (o *Output) Refuse(err error) error {
	bad, ok := errors.AsType[*Error](err)
	if !ok || bad.final {
		return err
	}
	bad.Skippable = true
	if o.skip == nil {
		return err
	}
	if !o.told {
		o.told = true
		o.skip(bad)
	}
	return nil
}

// Spoil is Refuse for a bad term.
func (o *Output) Spoil(err error) (triples.Term, error) { return Spoiled, o.Refuse(err) }
