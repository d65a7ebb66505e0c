// Package edit computes the Levenshtein distance between strings: the fewest
// insertions, deletions and replacements of a code point that turn one into the other.
//
// It follows Myers and Hyyrö, who keep a column of the usual table as the bits of
// its differences, 64 rows to a word. It knows nothing of RDF terms or SPARQL.
package edit

import (
	"context"
	"math"
	"slices"
	"unicode/utf8"
)

// Distance returns the edit distance between a and b.
func Distance(a, b string) int {
	distance, _ := Bounded(context.Background(), a, b, math.MaxInt)
	return distance
}

// Within reports whether the distance is no more than most, and is faster than [Distance].
func Within(a, b string, most int) bool {
	distance, _ := Bounded(context.Background(), a, b, most)
	return distance <= most
}

// Bounded returns the distance if it is no more than most, and else most+1.
// Its only error is the cause of ctx, which it heeds if the strings are long.
func Bounded(ctx context.Context, a, b string, most int) (int, error) {
	a, b = withoutCommonEnds(a, b)
	rows, columns := utf8.RuneCountInString(a), utf8.RuneCountInString(b)
	if rows > columns {
		a, b, rows, columns = b, a, columns, rows
	}
	switch {
	case columns-rows > most:
		return most + 1, nil
	case rows == 0:
		return columns, nil
	case rows <= stripRows:
		return alongDiagonal(a, b, columns-rows, most), nil
	}
	// Long strings that are alike need only a narrow band of the table.
	across := []rune(b)
	for band := max(stripRows, columns-rows); ; band *= 4 {
		distance, err := withinBand(ctx, a, rows, across, min(band, most))
		if err != nil || distance <= band || band >= most {
			return distance, err
		}
	}
}

func withoutCommonEnds(a, b string) (_, _ string) {
	start := 0
	for start < len(a) && start < len(b) && a[start] == b[start] {
		start++
	}
	for start > 0 && (isInCharacter(a, start) || isInCharacter(b, start)) {
		start--
	}
	a, b = a[start:], b[start:]
	end := 0
	for end < len(a) && end < len(b) && a[len(a)-1-end] == b[len(b)-1-end] {
		end++
	}
	for end > 0 && isInCharacter(a, len(a)-end) {
		end--
	}
	return a[:len(a)-end], b[:len(b)-end]
}

func isInCharacter(text string, at int) bool { return at < len(text) && !utf8.RuneStart(text[at]) }

// alongDiagonal is for an a that fits one strip, and a b that is longer by excess. It follows
// the diagonal that ends in the distance. That never falls, so unlike strings are soon given up.
func alongDiagonal(a, b string, excess, most int) int {
	var s strip
	s.fill(a)
	c, distance, row := firstColumn, excess, -excess
	for _, character := range b {
		var level uint64
		c, level, _ = c.next(s.matches(character), 1, 0)
		if row >= 0 {
			if distance += int(^level >> row & 1); distance > most {
				break
			}
		}
		row++
	}
	return distance
}

// withinBand goes down the table a strip at a time, and leaves out the cells that no
// series of up to most edits can pass. It takes them to rise by one, which is never too little.
func withinBand(ctx context.Context, a string, rows int, b []rune, most int) (int, error) {
	// steps has the differences along the row above the strip, and corner its cell before steps[from].
	steps := slices.Repeat([]int8{1}, len(b))
	var from, corner, cell int
	excess := len(b) - rows
	slack := (most - excess) / 2
	for top := 0; a != ""; top += stripRows {
		if ctx.Err() != nil {
			return 0, context.Cause(ctx)
		}
		for ; from < top-slack; from++ {
			corner += int(steps[from])
		}
		var s strip
		height, rest := s.fill(a)
		a, corner = rest, corner+height
		cell = corner
		c, least := firstColumn, corner
		for i := from; i < min(len(b), top+height+excess+slack); i++ {
			c, _, steps[i] = c.next(s.matches(b[i]), steps[i], height-1)
			cell += int(steps[i])
			least = min(least, cell)
		}
		if least > most {
			return most + 1, nil
		}
	}
	return min(cell, most+1), nil
}
