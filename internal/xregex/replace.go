package xregex

import (
	"context"
	"fmt"
	"iter"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"
)

// maxCaptures bounds the memory of a search, in which every instruction may have
// a thread, and every thread the bounds of every group.
const maxCaptures = 4 << 20

// Replace is fn:replace. It gives up on a result of more than limit bytes.
func (re *Regexp) Replace(ctx context.Context, text, replacement string, limit int) (string, error) {
	if re.matchesEmpty {
		return "", fmt.Errorf("%w: it matches the empty string", ErrInvalid)
	}
	if re.native.NumSubexp() > maxCaptures/re.size {
		return "", unsupported(re.pattern, "it has too many groups; write (?: ) for those that the replacement does not use")
	}
	parts, ok := re.parseReplacement(replacement)
	if !ok {
		return "", fmt.Errorf(`%w: the replacement %s has a stray $ or \`, ErrInvalid, quoted(replacement))
	}
	var result strings.Builder
	write := func(piece string) bool {
		if len(piece) > limit-result.Len() {
			return false
		}
		result.WriteString(piece)
		return true
	}
	copied := 0
	for match := range re.matches(ctx, text) {
		if !write(text[copied:match[0]]) {
			return "", ErrTooLong
		}
		for _, part := range parts {
			if !write(part.text) || !write(captured(text, match, part.captures)) {
				return "", ErrTooLong
			}
		}
		copied = match[1]
	}
	if ctx.Err() != nil {
		return "", context.Cause(ctx)
	}
	if !write(text[copied:]) {
		return "", ErrTooLong
	}
	return result.String(), nil
}

// matches finds one match at a time: a list of all could be far larger than the text.
func (re *Regexp) matches(ctx context.Context, text string) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		native, looksBack := re.suitsNative(text), re.startAnchor || re.lineAnchors || re.wordBoundaries
		var m *machine
		for from := 0; from <= len(text) && ctx.Err() == nil; {
			var match []int
			if native && (from == 0 || !looksBack) {
				match = shifted(re.native.FindStringSubmatchIndex(text[from:]), from)
			} else {
				if m == nil {
					m = newMachine(ctx, re.program(), text, re.native.NumSubexp())
				}
				match = m.find(from)
			}
			if match == nil || !yield(match) {
				return
			}
			if from = match[1]; match[0] == from { // as at a \b
				_, size := utf8.DecodeRuneInString(text[from:])
				from += max(size, 1)
			}
		}
	}
}

func shifted(match []int, by int) []int {
	for i, offset := range match {
		if offset >= 0 {
			match[i] += by
		}
	}
	return match
}

// captureIndexes reads the groups' numbers from the names that they were given.
func captureIndexes(native *regexp.Regexp, groups int) [][]int {
	indexes := make([][]int, groups+1)
	for i, name := range native.SubexpNames() {
		group, _ := strconv.Atoi(name) // the whole match has no name
		indexes[group] = append(indexes[group], i)
	}
	return indexes
}

// captured returns the text of the last of the subexpressions that took part.
func captured(text string, match, indexes []int) string {
	start, end := 0, 0
	for _, i := range indexes {
		if match[2*i] >= start {
			start, end = match[2*i], match[2*i+1]
		}
	}
	return text[start:end]
}

// A part of a replacement is a text and then, perhaps, a group.
type part struct {
	text     string
	captures []int
}

func (re *Regexp) parseReplacement(rest string) (parts []part, ok bool) {
	for {
		special := strings.IndexAny(rest, `$\`)
		if special < 0 || re.literal {
			return append(parts, part{text: rest}), true
		}
		next := part{text: rest[:special]}
		switch rest = rest[special:]; {
		case strings.HasPrefix(rest, `\\`), strings.HasPrefix(rest, `\$`):
			next.text, rest = next.text+rest[1:2], rest[2:]
		case rest[0] == '$' && startsWithDigit(rest[1:]):
			next.captures, rest = re.cutGroup(rest[1:])
		default:
			return nil, false
		}
		parts = append(parts, next)
	}
}

// cutGroup reads the number after a $. Up to 9 it may name a group that the
// pattern lacks; a digit that would lead to a higher such number is text.
func (re *Regexp) cutGroup(text string) (captures []int, rest string) {
	group := 0
	for ; startsWithDigit(text); text = text[1:] {
		longer := group*10 + int(text[0]-'0')
		if longer > max(re.groups, 9) {
			break
		}
		group = longer
	}
	if group > re.groups {
		return nil, text
	}
	return re.captures[group], text
}

func startsWithDigit(text string) bool { return text != "" && '0' <= text[0] && text[0] <= '9' }
