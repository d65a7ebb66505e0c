package expr

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/xregex"
	"github.com/triplemesh/triplemesh/triples"
)

// flagsArgument says where the ops that take a pattern, always second, take its flags.
var flagsArgument = map[Op]int{"REGEX": 2, "REPLACE": 3, xpathFunctions + "matches": 2, xpathFunctions + "replace": 3}

// checkPattern refuses a constant pattern that cannot be supported, whether or
// not a row would come to it.
func checkPattern(e Expr) (err error) {
	at, ok := flagsArgument[e.Op]
	if !ok || len(e.Args) < at || e.Args[1].Op != Constant {
		return nil
	}
	flags := stringValue("")
	if at < len(e.Args) {
		flags = valueOf(e.Args[at].Term) // a failure unless it is constant
	}
	defer catchAbort(&err)
	regexOf(valueOf(e.Args[1].Term), flags)
	return nil
}

// regexOf returns nil for an expression error.
func regexOf(pattern, flags value) *xregex.Regexp {
	if pattern.kind != kindString || flags.kind != kindString {
		return nil
	}
	re, err := xregex.Compile(pattern.text, flags.text)
	if errors.Is(err, xregex.ErrUnsupported) {
		panic(abort{err})
	}
	return re
}

// latestRegex spares a call with the same pattern the lock of the cache that all queries share.
type latestRegex struct{ atomic.Pointer[compiledRegex] }

type compiledRegex struct {
	pattern, flags string
	*xregex.Regexp
}

func (l *latestRegex) of(pattern, flags value) *xregex.Regexp {
	known := l.Load()
	if known != nil && pattern.kind == kindString && flags.kind == kindString && known.pattern == pattern.text && known.flags == flags.text {
		return known.Regexp
	}
	re := regexOf(pattern, flags)
	if re != nil {
		l.Store(&compiledRegex{pattern.text, flags.text, re})
	}
	return re
}

// builtIn returns an operator by name. Those whose work can be long end with ctx.
func builtIn(ctx context.Context, name Op) (operator, bool) {
	switch name {
	case "REGEX":
		latest := new(latestRegex)
		return optional(ternary(func(text, pattern, flags value) value { return matches(ctx, text, latest.of(pattern, flags)) }), emptyString), true
	case "REPLACE":
		return optional(operator{4, 4, func(args []evaluator) evaluator { return replace(ctx, args) }}, emptyString), true
	case "EDIST":
		return distance(ctx), true
	}
	op, ok := operators[name]
	return op, ok
}

func matches(ctx context.Context, text value, re *xregex.Regexp) value {
	if re == nil || !text.isText() {
		return failure
	}
	found, err := re.Match(ctx, text.text)
	if err != nil {
		panic(abort{err})
	}
	return booleanValue(found)
}

func replace(ctx context.Context, args []evaluator) evaluator {
	latest := new(latestRegex)
	return func(row []triples.Term) value {
		text, replacement := args[0](row), args[2](row)
		re := latest.of(args[1](row), args[3](row))
		if re == nil || !text.isText() || replacement.kind != kindString {
			return failure
		}
		result, err := re.Replace(ctx, text.text, replacement.text, limits.TermBytes)
		switch {
		case err == nil:
			return textValue(result, text.term.Language())
		case errors.Is(err, xregex.ErrInvalid):
			return failure
		case errors.Is(err, xregex.ErrTooLong):
			err = errLongText
		}
		panic(abort{err})
	}
}
