package census

import (
	"reflect"
	"testing"

	"github.com/fxamacker/cbor/v2"
)

func TestCensusesTravelAndMerge(t *testing.T) {
	var sum Census
	for _, sent := range []Census{
		{Live: 5, Named: 1, Subjects: numbers(0, 5), Objects: numbers(0, 1)},
		{Live: 2},
		{Live: 4, Named: 3, Subjects: numbers(3, 7), Objects: numbers(0, 2)},
	} {
		encoded, err := cbor.Marshal(sent)
		if err != nil {
			t.Fatal(err)
		}
		var got Census
		if err := cbor.Unmarshal(encoded, &got); err != nil {
			t.Fatal(err)
		}
		sum = sum.Merge(got)
	}
	if want := (Census{Live: 11, Named: 4, Subjects: numbers(0, 7), Objects: numbers(0, 2)}); !reflect.DeepEqual(sum, want) {
		t.Errorf("got %+v, want %+v", sum, want)
	}
}
