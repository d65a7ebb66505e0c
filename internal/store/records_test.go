package store

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

func TestLastSavedRecordsSurviveReopening(t *testing.T) {
	f := newFixture(t)
	records := map[keyspace.Key][]byte{}
	var want [][]byte
	for i := range 3000 { // more than one transaction holds
		want = append(want, fmt.Appendf(nil, "%500d", i))
		records[keyspace.Key(fmt.Sprintf("\x01%04d", i))] = want[i]
	}
	f.must(f.SaveRecords(records))
	want[7] = []byte("newer")
	f.must(f.SaveRecords(map[keyspace.Key][]byte{"\x010007": want[7]}))
	f.drop(everything) // is about entries only
	f.reopen()

	got, err := f.LoadRecords()
	if err != nil || !slices.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("the %d records are not the %d saved, error %v", len(got), len(want), err)
	}
}

func TestNotesAreSavedReplacedAndDeleted(t *testing.T) {
	f := newFixture(t)
	f.must(f.SaveNotes(map[string][]byte{"kept": {1}, "replaced": {2}, "deleted": {3}, "empty": {}}))
	f.must(f.SaveRecords(map[keyspace.Key][]byte{"kept": {4}}))
	f.must(f.SaveNotes(map[string][]byte{"replaced": {5}, "deleted": nil, "unknown": nil}))
	f.reopen()

	got, err := f.LoadNotes()
	if want := map[string][]byte{"kept": {1}, "replaced": {5}, "empty": {}}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, error %v", got, err)
	}
}
