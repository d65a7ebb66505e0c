package expr

import (
	"context"
	"errors"
	"fmt"

	"github.com/triplemesh/triplemesh/triples"
)

// maxDepth is beyond any query that parses, and far below the nesting that
// would exhaust the stack, which no recover could catch.
const maxDepth = 13_000

// A Program is a compiled [Expr]. It is safe for concurrent use.
type Program struct {
	evaluate evaluator
}

// An evaluator computes one node of an expression.
type evaluator func(row []triples.Term) value

// Compile prepares e for rows of the given width. It returns an error for any
// malformed e, so e may come straight from another peer, and
// [ErrUnsupported] for a constant pattern that cannot be supported.
func Compile(e Expr, width int) (*Program, error) {
	return CompileUntil(context.Background(), e, width)
}

// CompileUntil is Compile for a program whose long searches fail once ctx has ended.
func CompileUntil(ctx context.Context, e Expr, width int) (*Program, error) {
	evaluate, err := compile(ctx, e, width, 1, 0)
	if errors.Is(err, ErrUnsupported) {
		return nil, err // the only one that a user can cause
	} else if err != nil {
		return nil, fmt.Errorf("compile expression: %w", err)
	}
	return &Program{evaluate}, nil
}

// Eval returns the result for a row, which is indexed by slot and has the zero
// Term where a variable is unbound. An expression error gives the zero Term. An
// error wraps [ErrUnsupported] or [ErrTooLarge], and must fail the query.
func (p *Program) Eval(row []triples.Term) (result triples.Term, err error) {
	defer catchAbort(&err)
	return p.evaluate(row).asTerm(), nil
}

// Test reports whether a row passes the expression as a filter: the effective
// boolean value of the result, and false for an expression error. Its errors
// are those of [Program.Eval].
func (p *Program) Test(row []triples.Term) (passes bool, err error) {
	defer catchAbort(&err)
	return p.evaluate(row).truth() == yes, nil
}

// compile is told at how many levels above e a computed operand waits for it.
func compile(ctx context.Context, e Expr, width, depth, waiting int) (evaluator, error) {
	if depth > maxDepth {
		return nil, fmt.Errorf("nested deeper than %d levels", maxDepth)
	}
	if !e.isComputed() {
		return compileLeaf(e, width)
	}
	op, ok := lookUp(ctx, e.Op)
	if !ok {
		return nil, fmt.Errorf("unsupported operator %.40q", e.Op)
	}
	if len(e.Args) < op.minArgs || len(e.Args) > op.maxArgs {
		return nil, fmt.Errorf("wrong number of arguments for %s: %d", e.Op, len(e.Args))
	}
	if test, ok := distanceTestOf(e, op); ok {
		args, err := compileArgs(ctx, test.distance, width, depth+1, waiting)
		if err != nil {
			return nil, err
		}
		return test.build(ctx, args), nil
	}
	args, err := compileArgs(ctx, e, width, depth, waiting)
	if err != nil {
		return nil, err
	}
	return op.build(args), checkPattern(e)
}

func compileArgs(ctx context.Context, e Expr, width, depth, waiting int) ([]evaluator, error) {
	args := make([]evaluator, len(e.Args))
	within, last := waiting, lastAwaited(e)
	for i, arg := range e.Args {
		var err error
		if args[i], err = compile(ctx, arg, width, depth+1, within); err != nil {
			return nil, err
		}
		if i < last && arg.isComputed() {
			args[i], within = whileWaiting(args[i], waiting), waiting+1
		}
	}
	return args, nil
}

func compileLeaf(e Expr, width int) (evaluator, error) {
	if len(e.Args) > 0 {
		return nil, fmt.Errorf("wrong number of arguments for %s: %d", e.Op, len(e.Args))
	}
	if e.Op == Constant {
		return always(valueOf(e.Term)), nil
	}
	slot := e.Slot
	if slot < 0 || slot >= width {
		return nil, fmt.Errorf("slot %d is outside a row of width %d", slot, width)
	}
	return func(row []triples.Term) value {
		if slot >= len(row) {
			return failure
		}
		return valueOf(row[slot])
	}, nil
}

func always(v value) evaluator {
	return func([]triples.Term) value { return v }
}
