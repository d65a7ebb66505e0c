package expr

import (
	"fmt"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/xregex"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// The errors that fail a query. As expression errors they would leave rows out
// of an answer that looks whole.
var (
	ErrUnsupported = xregex.ErrUnsupported
	ErrTooLarge    = limits.ErrTooLarge
)

var (
	errLongText    = fmt.Errorf("%w: a computed string of more than %d MiB", ErrTooLarge, limits.TermBytes>>20)
	errLongOperand = fmt.Errorf("%w: a computed string of more than %d KiB deep within an expression; BIND it to a variable first", ErrTooLarge, limits.WaitingBytes>>10)
	errLongNumber  = fmt.Errorf("%w: a computed number with more than %d digits on one side of the point", ErrTooLarge, xsd.MaxDigits)
)

// An abort is panicked with, so that no operator can take it for an expression error.
type abort struct{ err error }

func checkLength(bytes int) {
	if bytes > limits.TermBytes {
		panic(abort{errLongText})
	}
}

// lastAwaited returns the place of the last operand that the earlier ones wait for, or 0.
func lastAwaited(e Expr) (last int) {
	switch e.Op {
	case "||", "&&", "IF", "COALESCE": // they are done with one before they turn to the next
		return 0
	}
	for i, arg := range e.Args {
		if arg.isComputed() {
			last = i
		}
	}
	return last
}

// whileWaiting bounds an operand that waits together with others at some levels above it.
func whileWaiting(operand evaluator, levels int) evaluator {
	if levels < limits.WaitingLevels {
		return operand
	}
	return func(row []triples.Term) value {
		v := operand(row)
		if len(v.text) > limits.WaitingBytes {
			panic(abort{errLongOperand})
		}
		return v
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
