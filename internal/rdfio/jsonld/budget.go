package jsonld

import (
	"fmt"

	"github.com/triplemesh/triplemesh/internal/limits"
)

// What JSON and its expansion take, as measured. A step of work is about a nanosecond.
const (
	itemBytes       = 48 // in an array or a map
	mapBytes        = 336
	valueBytes      = itemBytes + mapBytes // expansion makes a map of each
	definitionBytes = 256
	copyBytes       = 64 // for each term of a context that is copied

	byteSteps       = 8 // for each byte of an IRI or a JSON Pointer
	entrySteps      = 256
	valueSteps      = 1024
	definitionSteps = 2048
	copySteps       = 96
)

// maxBudgetBytes keeps all sums of costs far from an overflow.
const maxBudgetBytes = 1 << 30

// A budget bounds the memory of each call to the library, and the work of all
// together. The library has no hook to count them, so they are estimated first.
type budget struct {
	maxBytes, maxSteps       int64
	bytes                    int64 // of the result of this call
	valueSteps, contextSteps int64
	excess                   string // in words, once a limit is passed
}

func newBudget(documentBytes int64) budget {
	documentBytes = min(documentBytes, maxBudgetBytes)
	return budget{maxBytes: limits.DocumentQuadRatio * documentBytes, maxSteps: limits.ExpansionStepRatio * documentBytes}
}

// allows reports whether the limits still hold, with the contexts of a scope in memory.
func (b *budget) allows(s scope) bool {
	switch {
	case b.excess != "":
	case b.bytes+s.held > b.maxBytes:
		b.excess = fmt.Sprintf("more than the limit of %d MiB to expand, as %s", b.maxBytes>>20, cause(b.bytes, s.held, "are too large"))
	case b.valueSteps+b.contextSteps > b.maxSteps:
		b.excess = "more than the limit of work to expand, as " + cause(b.valueSteps, b.contextSteps, "are processed too often")
	}
	return b.excess == ""
}

func cause(ofValues, ofContexts int64, faultOfContexts string) string {
	if ofContexts > ofValues {
		return "its contexts " + faultOfContexts
	}
	return "it has too many values for the length of its IRIs and keys"
}
