package expr

import (
	"fmt"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/xregex"
	"github.com/triplemesh/triplemesh/internal/xsd"
)

// The errors that fail a query. As expression errors they would leave rows out
// of an answer that looks whole.
var (
	ErrUnsupported = xregex.ErrUnsupported
	ErrTooLarge    = limits.ErrTooLarge
)

var (
	errLongText   = fmt.Errorf("%w: a computed string of more than %d MiB", ErrTooLarge, limits.TermBytes>>20)
	errLongNumber = fmt.Errorf("%w: a computed number with more than %d digits on one side of the point", ErrTooLarge, xsd.MaxDigits)
)

// An abort is panicked with, so that no operator can take it for an expression error.
type abort struct{ err error }

func checkLength(bytes int) {
	if bytes > limits.TermBytes {
		panic(abort{errLongText})
	}
}

// checked takes the outcome of arithmetic, which can only fail by overflow.
func checked(n xsd.Number, ok bool) xsd.Number {
	if !ok {
		panic(abort{errLongNumber})
	}
	return n
}

func catchAbort(err *error) {
	switch caught := recover().(type) {
	case nil:
	case abort:
		*err = caught.err
	default:
		panic(caught)
	}
}
