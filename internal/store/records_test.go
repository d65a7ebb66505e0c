package store

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/triples"
)

func TestLastSavedRecordsSurviveReopening(t *testing.T) {
	f := newFixture(t)
	records := map[triples.Key][]byte{}
	var want [][]byte
	for i := range 3000 { // more than one transaction holds
		want = append(want, fmt.Appendf(nil, "%500d", i))
		records[triples.Key(fmt.Sprintf("\x01%04d", i))] = want[i]
	}
	f.must(f.SaveRecords(records))
	want[7] = []byte("newer")
	f.must(f.SaveRecords(map[triples.Key][]byte{"\x010007": want[7]}))
	f.drop(everything) // is about entries only
	f.reopen()

	got, err := f.LoadRecords()
	if err != nil || !slices.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("the %d records are not the %d saved, error %v", len(got), len(want), err)
	}
}
