// Package jsonld reads JSON-LD 1.1. The library json-gold processes contexts and
// expands; reading the JSON and making quads are done here, because there the
// library rounds numbers, drops bad IRIs unseen and takes quadratic time.
package jsonld

import (
	"io"

	"github.com/piprate/json-gold/ld"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

// Options say how to read one input.
type Options struct {
	Base  string
	Fetch func(url string) (io.ReadCloser, error) // nil refuses remote contexts
	// BudgetBytes, if set, bounds the memory and the work to what an input of that size may need.
	BudgetBytes int64
}

type parser struct {
	decoder
	expander
	quads int
}

// Parse reads one document, or several that were joined.
func Parse(in *syntax.Scanner, out *syntax.Output, options Options) error {
	budget := newBudget(options.BudgetBytes)
	p := &parser{decoder: decoder{Scanner: in, out: out, maxBytes: budget.maxBytes}}
	p.contexts = contexts{fetch: options.Fetch, loaded: map[string]remoteContext{}, maxBytes: budget.maxBytes}
	p.estimator = estimator{budget: budget, remote: p.contexts.loaded}
	p.options = &ld.JsonLdOptions{
		Base: shieldBase(options.Base), ProcessingMode: ld.JsonLd_1_1, DocumentLoader: &p.expander, ExpandedElementHandler: p.noteSource,
	}
	for first := true; ; first = false {
		skipSpaceAndMarks(in)
		var err error
		switch next := in.Peek(0); {
		case next == syntax.EndOfInput:
			return in.Failure()
		case next == '[':
			p.depth++
			_, err = p.array(func() error { return p.topItem(true) })
			p.depth--
		case next == '{':
			err = p.topItem(false)
		case first:
			return in.BadCharacter(`"{" or "[" to start JSON-LD`)
		default:
			err = p.skipStrayText()
		}
		if err != nil {
			return err
		}
		out.EndDocument()
	}
}

func skipSpaceAndMarks(in *syntax.Scanner) {
	for in.SkipSpace(); in.Peek(0) == syntax.ByteOrderMark; in.SkipSpace() {
		in.SkipMark()
	}
}

// skipStrayText goes on at a line that starts a document. An indented object
// would be read without the context around it.
func (p *parser) skipStrayText() error {
	if err := p.Position().RefuseHTML(p.Ahead(syntax.HeadBytes)); err != nil {
		return err
	}
	err := p.unexpected("the end of the file, or another document")
	for next := p.Peek(0); err == nil && next != syntax.EndOfInput && (p.Position().Column > 1 || next != '{'); next = p.Peek(0) {
		p.Skip(next)
	}
	return err
}

func (p *parser) topItem(inArray bool) error {
	p.SkipSpace()
	at, before := p.Position(), p.quads
	item, err := p.whole()
	if err != nil {
		return err
	}
	if err := p.topLevel(item, at, inArray); err != nil {
		return err
	}
	if members, _ := item.(object); len(members) > 0 && !p.hasKeyword && p.quads == before && !holdsBroken(item) {
		return at.Finalf(`found JSON that is not JSON-LD: it has no "@context", and none of its keys is an IRI`)
	}
	return nil
}
