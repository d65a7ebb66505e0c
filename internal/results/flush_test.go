package results

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/triplemesh/triplemesh/triples"
)

func TestAFlushLeavesWholeLinesAndTheSameAnswer(t *testing.T) {
	rows := [][]triples.Term{{{}, triples.IRI("e:1")}, {triples.String("2"), {}}, {triples.IRI("e:3"), triples.IRI("e:4")}}
	for _, format := range []Format{JSON, XML} {
		for flushes := range 1 << len(rows) {
			var out bytes.Buffer
			w := NewWriter(&out, format, []string{"a", "b"}, false)
			for i, row := range rows {
				if _ = w.Write(row); flushes>>i&1 == 1 && (w.Flush() != nil || !bytes.HasSuffix(out.Bytes(), []byte("\n"))) {
					t.Errorf("after a flush: %q", &out)
				}
			}
			_ = w.Close() // an error shows in what is read
			var got [][]triples.Term
			_, err := Follow(&out, format, func(_ []string, row []triples.Term) error {
				got = append(got, row)
				return nil
			})
			if err != nil || !reflect.DeepEqual(got, rows) {
				t.Errorf("%s with the flushes %b: %v, %v", format, flushes, got, err)
			}
		}
	}
}
