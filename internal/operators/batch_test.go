package operators

import (
	"reflect"
	"strings"
	"testing"
)

func TestABatchSurvivesTheWire(t *testing.T) {
	for _, sent := range []*batch{letters("a"), letters("abacabé"), {rows: 3, columns: []column{}}} {
		encoded, err := sent.MarshalBinary()
		var got batch
		if err != nil || got.UnmarshalBinary(encoded) != nil || !reflect.DeepEqual(&got, sent) {
			t.Errorf("sent %+v, got %+v", sent, got)
		}
		for length := range encoded {
			if got.UnmarshalBinary(encoded[:length]) == nil {
				t.Errorf("took %d of %d bytes for a batch", length, len(encoded))
			}
		}
	}
}

func TestARepeatedValueTravelsOnce(t *testing.T) {
	encoded, _ := letters(strings.Repeat("ab", 500)).MarshalBinary()
	if perRow := len(encoded) / 1000; perRow > 2 {
		t.Errorf("%d bytes a row", perRow)
	}
}

// This one is for the race detector.
func TestALentBatchMayBeLentOnWhileItsOwnerEndsIt(t *testing.T) {
	b, rows := letters("abc"), make(chan int)
	b.lend()
	go func() { rows <- b.ids([]int{0}).rows }()
	if b.recycle(); <-rows != 3 {
		t.Error("a lent batch was recycled")
	}
}

func FuzzBatch(f *testing.F) {
	encoded, _ := letters("abacab").MarshalBinary()
	f.Add(encoded)
	f.Fuzz(func(t *testing.T, in []byte) {
		var b batch
		if b.UnmarshalBinary(in) != nil {
			return
		}
		for _, c := range b.columns {
			if len(c.ids) != b.rows || c.hasText && len(c.terms) != b.rows {
				t.Errorf("a column does not have %d rows: %+v", b.rows, c)
			}
		}
	})
}
