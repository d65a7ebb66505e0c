package workload

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestNamesAreSkewedAndYetNearlyAllDistinct(t *testing.T) {
	const count = 1_000_000
	distinct, given := map[string]bool{}, map[string]int{}
	var characters, nonASCII, commonest int
	for name := range Names(1, count) {
		first, _, _ := strings.Cut(name, " ")
		given[first]++
		distinct[name], commonest = true, max(commonest, given[first])
		characters += utf8.RuneCountInString(name)
		nonASCII += min(1, len(name)-utf8.RuneCountInString(name))
	}
	t.Logf("%d distinct, %d not in ASCII, %d with the commonest given name, %d characters: %q", len(distinct), nonASCII, commonest, characters, slices.Collect(Names(1, 20)))
	if len(distinct) < count*9/10 || nonASCII < count/20 || commonest < count/100 || characters < 12*count || characters > 18*count {
		t.Error("these are not like the names of people")
	}
}

func TestASeedDeterminesTheNames(t *testing.T) {
	names := slices.Collect(Names(1, 100))
	if !slices.Equal(names, slices.Collect(Names(1, 200))[:100]) || slices.Equal(names, slices.Collect(Names(2, 100))) {
		t.Errorf("got %q", names)
	}
}
