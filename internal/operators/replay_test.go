package operators

import (
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// letters returns a row for each letter, as an ID and as text.
func letters(text string) *batch {
	b := newBatch([]plan.Column{{Slot: 0}, {Slot: 1, Text: true}})
	for _, letter := range text {
		term := triples.String(string(letter))
		b.push(0, keyspace.IDOf(term), term)
		b.push(1, keyspace.IDOf(term), term)
		b.rows++
	}
	return b
}

func TestAReplayPassesEachRowAsOftenAsOneAttemptHasIt(t *testing.T) {
	var r replay
	var passed []string
	for _, attempt := range []string{"aab", "ca", "bbaaacd"} {
		rows, fresh := letters(attempt), ""
		for row := range rows.rows {
			if r.isNew(rows, row) {
				fresh += attempt[row : row+1]
			}
		}
		if passed = append(passed, fresh); !r.rewind() {
			t.Fatal("cannot rewind")
		}
	}
	if got := strings.Join(passed, " "); got != "aab c bad" {
		t.Errorf("passed %q", got)
	}
}

func TestAReplayThatHasForgottenRowsRefusesToRewind(t *testing.T) {
	var r replay
	rows := letters("a")
	for range maxReplayed + 1 {
		r.isNew(rows, 0)
	}
	if r.rewind() {
		t.Error("rewound")
	}
}
