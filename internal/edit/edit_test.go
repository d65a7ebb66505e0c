package edit

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func byTable(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		above := slices.Clone(row)
		row[0] = i + 1
		for j := range b {
			if row[j+1] = 1 + min(above[j], above[j+1], row[j]); a[i] == b[j] {
				row[j+1] = above[j]
			}
		}
	}
	return row[len(b)]
}

// Some characters share their first or last byte, and some their low seven bits.
var alphabets = []string{"a", "ab", "abcdefghijklmnopqrstuvwxyz", "aáš\x00Ā", "éèũ©", "木林森😀😁\u0301"}

func randomPair(random *rand.Rand) (a, b []rune) {
	alphabet := []rune(alphabets[random.IntN(len(alphabets))])
	text := func(length int) (text []rune) {
		for range length {
			text = append(text, alphabet[random.IntN(len(alphabet))])
		}
		return text
	}
	length := func() int { return []int{0, 4, 60, 124, 400}[random.IntN(5)] + random.IntN(9) }
	if a = text(length()); random.IntN(3) == 0 {
		return a, text(length())
	}
	b = slices.Clone(a)
	run := []int{2, 2, 90}[random.IntN(3)]
	for range random.IntN(8) {
		at := random.IntN(len(b) + 1)
		b = slices.Replace(b, at, min(len(b), at+random.IntN(run)), text(random.IntN(run))...)
	}
	return a, b
}

func TestDistancesAreThoseOfThePlainTable(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 8000 {
		first, second := randomPair(random)
		a, b, want := string(first), string(second), byTable(first, second)
		if got := Distance(a, b); got != want {
			t.Fatalf("Distance(%q, %q) = %d, want %d", a, b, got, want)
		}
		for _, most := range []int{-1, 0, 2, want / 2, want - 1, want, want + 1, 64, math.MaxInt - 1} {
			got, err := Bounded(t.Context(), a, b, most)
			if got != min(want, most+1) || err != nil || Within(a, b, most) != (want <= most) {
				t.Fatalf("Bounded(%q, %q, %d) = %d, %v, at a distance of %d", a, b, most, got, err, want)
			}
		}
	}
}

func TestLongStringsThatAreAlikeNeedNoWholeTable(t *testing.T) {
	middle := strings.Repeat("Ganymede", 1<<18)
	if got := Distance("a"+middle+"b", middle+"cd"); got != 3 {
		t.Errorf("got %d", got)
	}
}

func TestLongStringsStopWithTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	go cancel()
	if _, err := Bounded(ctx, strings.Repeat("a", 1<<22), strings.Repeat("b", 1<<22), math.MaxInt); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestShortStringsDoNotAllocate(t *testing.T) {
	if n := testing.AllocsPerRun(10, func() { Distance("Antonín Dvořák", "Anton Bruckner") }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkNames(b *testing.B) {
	b.Run("Distance", func(b *testing.B) {
		for b.Loop() {
			Distance("Johannes Kepler", "Galileo Galilei")
		}
	})
	b.Run("Within", func(b *testing.B) {
		for b.Loop() {
			Within("Johannes Kepler", "Galileo Galilei", 2)
		}
	})
}
