package jsonld

import (
	"github.com/piprate/json-gold/ld"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

// plan says how to estimate the next call to the library, if there is a budget.
func (e *expander) plan(estimate func()) {
	if e.estimator.maxBytes > 0 {
		e.estimate = estimate
	}
}

// charge ends a [guarded] call that is beyond the budget. It panics, as the
// library goes on after an error inside a list.
func (e *expander) charge() {
	if e.estimate == nil {
		return
	}
	e.estimator.bytes = 0
	if e.estimate(); e.estimator.excess != "" {
		panic(e.estimator.excess)
	}
}

// LoadDocument implements [ld.DocumentLoader]. An estimate fetches nothing, as it also
// walks what the library leaves out, so it is made again when a context arrives.
func (e *expander) LoadDocument(url string) (*ld.RemoteDocument, error) {
	known := len(e.contexts.loaded)
	document, err := e.contexts.document(url)
	if err == nil && len(e.contexts.loaded) > known {
		e.charge()
	}
	return document, err
}

// scopeOf is for the context at the top, or else the initial one.
func (e *expander) scopeOf(active *ld.Context) scope {
	if active == e.lastParsed {
		return e.estimator.topScope
	}
	return newScope(e.options.Base)
}

// failure returns what ends lenient reading too.
func (e *expander) failure(at syntax.Position) error {
	if e.estimator.excess != "" {
		return at.TooLargef("the JSON-LD may take %s", e.estimator.excess)
	}
	return e.contexts.failure
}
