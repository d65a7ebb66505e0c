package xregex

import (
	"context"
	"regexp/syntax"
	"slices"
	"unicode/utf8"
)

// A machine runs a program as package regexp does, with all its threads in step,
// but can do four things more: start in the middle of a text, find word
// boundaries beyond ASCII, see no line after a final newline, and be stopped.
type machine struct {
	ctx     context.Context // once it ends, nothing is found
	program *syntax.Prog
	text    string
	unset   []int // the captures of a new thread
	step    int
	seen    []int // for each instruction, the last step at which a thread reached it
}

type thread struct {
	instruction *syntax.Inst
	captures    []int // shared, and so copied before a change
}

// newMachine makes one that records the match and so many subexpressions.
func newMachine(ctx context.Context, program *syntax.Prog, text string, subexpressions int) *machine {
	unset := slices.Repeat([]int{-1, -1}, 1+subexpressions)
	return &machine{ctx: ctx, program: program, text: text, unset: unset, seen: make([]int, len(program.Inst))}
}

// find returns the first match at or after from, in the form of
// [regexp.Regexp.FindStringSubmatchIndex].
func (m *machine) find(from int) (match []int) {
	anchored := m.program.StartCond()&syntax.EmptyBeginText != 0
	var threads, successors []thread // by falling priority
	m.step++
	for at := from; ; {
		if m.ctx.Err() != nil {
			return nil
		}
		if match == nil && (at == 0 || !anchored) {
			threads = m.follow(threads, uint32(m.program.Start), at, with(m.unset, 0, at))
		} else if len(threads) == 0 {
			return match
		}
		r, size := utf8.DecodeRuneInString(m.text[at:])
		m.step++
		for _, t := range threads {
			if t.instruction.Op == syntax.InstMatch {
				match = with(t.captures, 1, at)
				break
			}
			if size > 0 && t.instruction.MatchRune(r) {
				successors = m.follow(successors, t.instruction.Out, at+size, t.captures)
			}
		}
		if size == 0 {
			return match
		}
		threads, successors, at = successors, threads[:0], at+size
	}
}

// follow appends a thread for each instruction that reads a character or
// matches, and that pc leads to without reading one.
func (m *machine) follow(threads []thread, pc uint32, at int, captures []int) []thread {
	for m.seen[pc] != m.step {
		m.seen[pc] = m.step
		instruction := &m.program.Inst[pc]
		pc = instruction.Out
		switch instruction.Op {
		case syntax.InstFail:
			return threads
		case syntax.InstNop:
		case syntax.InstAlt, syntax.InstAltMatch:
			threads, pc = m.follow(threads, pc, at, captures), instruction.Arg
		case syntax.InstCapture:
			captures = with(captures, int(instruction.Arg), at)
		case syntax.InstEmptyWidth:
			if !m.holds(syntax.EmptyOp(instruction.Arg), at) {
				return threads
			}
		default:
			return append(threads, thread{instruction, captures})
		}
	}
	return threads
}

func with(captures []int, index, at int) []int {
	if index < len(captures) {
		captures = slices.Clone(captures)
		captures[index] = at
	}
	return captures
}

func (m *machine) holds(assertion syntax.EmptyOp, at int) bool {
	before, _ := utf8.DecodeLastRuneInString(m.text[:at])
	after, _ := utf8.DecodeRuneInString(m.text[at:])
	atEnd := at == len(m.text)
	switch assertion {
	case syntax.EmptyBeginText:
		return at == 0
	case syntax.EmptyEndText:
		return atEnd
	case syntax.EmptyBeginLine:
		return at == 0 || before == '\n' && !atEnd
	case syntax.EmptyEndLine:
		return after == '\n' || atEnd && before != '\n'
	default:
		return (isWordCharacter(before) != isWordCharacter(after)) == (assertion == syntax.EmptyWordBoundary)
	}
}
