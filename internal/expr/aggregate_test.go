package expr

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

func aggregate(a Aggregate, values []triples.Term) (triples.Term, error) {
	accumulator := a.New()
	for _, v := range values {
		accumulator.Add(v)
	}
	return accumulator.Result(), accumulator.Err()
}

func TestAggregatesInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for _, c := range []struct{ name, values, want string }{
		{"SUM", "", "0"},
		{"SUM", "007^^int", "7"},
		{"SUM", "1.0 2.2 3.5", "6.7"},
		{"SUM", "9223372036854775807 9223372036854775807 0.000000000000000000001", "18446744073709551614.000000000000000000001"},
		{"SUM", "9223372036854775807 0.5 -9223372036854775807 -0.5", "0.0"},
		{"SUM", "-0.0000000000000000000003 0.0000000000000000000001", "-0.0000000000000000000002"},
		{"SUM", "1e100 1e0 -1e100", "1.0E0"},
		{"SUM", "1e308 1e308 -1e308 5e-324", "1.0E308"},
		{"SUM", "1e308 1e308", "INF^^double"},
		{"SUM", "0.1 0.2 0e0", "3.0E-1"},
		{"SUM", "16777216^^float 1^^float 1", "1.6777218E7^^float"},
		{"SUM", "INF^^float 1", "INF^^float"},
		{"SUM", "INF^^float -INF^^double 1e0", "NaN^^double"},
		{"SUM", "1 error", "error"},
		{"SUM", "1 '2'", "error"},
		{"AVG", "", "0"},
		{"AVG", "1 2 3", "2.0"},
		{"AVG", "1 1 0", "0.6666666666666666666666666666666667"},
		{"AVG", "1e308 1e308", "1.0E308"},
		{"AVG", "2e-1 0.2", "2.0E-1"},
		{"AVG", "1 _:a", "error"},
		{"MIN", "", "error"},
		{"MIN", "error 2 1.0 1 01 1e0", "01"},
		{"MAX", "error 0 1.0 1 01 1e0", "1e0"},
		{"MAX", "_:a :a 9 'a'", "'a'"},
		{"SAMPLE", "error 'b' 'a'", "'a'"},
		{"GROUP_CONCAT", "", "''"},
		{"GROUP_CONCAT", "'b'@en '' 01 <urn:a>", "', 01, b, urn:a'"},
		{"GROUP_CONCAT", "'a' error", "error"},
		{"GROUP_CONCAT", "'a' _:a", "error"},
		{"MEDIAN", "1", "error"},
	} {
		values := terms(c.values)
		for range 20 {
			random.Shuffle(len(values), func(i, j int) { values[i], values[j] = values[j], values[i] })
			if got, err := aggregate(Aggregate{Name: c.name, Separator: ", "}, values); got != term(c.want) || err != nil {
				t.Fatalf("%s of %v: got %v, %v; want %s", c.name, values, got, err, c.want)
			}
		}
	}
}

func TestGroupConcatInOrder(t *testing.T) {
	if got, _ := aggregate(Aggregate{Name: "GROUP_CONCAT", InOrder: true}, terms("'b' 'c' 'a'")); got != term("'bca'") {
		t.Errorf("got %v", got)
	}
}

func TestRunawayAggregatesFailTheQuery(t *testing.T) {
	long := strings.Repeat("9", limits.TermBytes/2)
	for _, name := range []string{"SUM", "AVG", "GROUP_CONCAT"} {
		got, err := aggregate(Aggregate{Name: name, Separator: long}, terms("1 2 "+long[:200_000]))
		if !got.IsZero() || !errors.Is(err, ErrTooLarge) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

var allAggregates = []Aggregate{
	{Name: "SUM"}, {Name: "AVG"}, {Name: "MIN"}, {Name: "MAX"}, {Name: "SAMPLE"}, {Name: "MEDIAN"},
	{Name: "GROUP_CONCAT"}, {Name: "GROUP_CONCAT", Separator: "1:"},
	{Name: "GROUP_CONCAT", InOrder: true}, {Name: "GROUP_CONCAT", Separator: " ", InOrder: true},
}

// inParts adds some values itself, and merges the states of others, which may be
// made of parts in turn.
func inParts(t *testing.T, random *rand.Rand, a Aggregate, values []triples.Term, depth int) Accumulator {
	whole := a.New()
	for len(values) > 0 || random.IntN(4) == 0 {
		size := random.IntN(len(values) + 1)
		part := values[:size]
		values = values[size:]
		if depth == 0 || random.IntN(4) == 0 {
			for _, v := range part {
				whole.Add(v)
			}
			continue
		}
		source := inParts(t, random, a, part, depth-1)
		if random.IntN(4) == 0 {
			source.Result() // must leave the state as it is
		}
		sent, _ := source.State().MarshalBinary()
		var state triples.Term
		if err := errors.Join(state.UnmarshalBinary(sent), whole.Merge(state)); err != nil {
			t.Fatalf("%s: the state %.80q: %v", a.Name, sent, err)
		}
	}
	return whole
}

func checkParts(t *testing.T, random *rand.Rand, a Aggregate, values []triples.Term) {
	t.Helper()
	want, wantErr := aggregate(a, values)
	merged := inParts(t, random, a, values, 2)
	if got := merged.Result(); got != want || !errors.Is(merged.Err(), wantErr) {
		t.Fatalf("%s of %.80v: got %.80v, %v; want %.80v, %v", a.Name, values, got, merged.Err(), want, wantErr)
	}
}

func TestMergedPartsGiveTheResultOfTheWhole(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	anything := append(awkwardTerms(random), terms("'failed' 'large' '1:a' 1e308 -1e308 -5e-324 1e100 -1e100")...)
	only := func(keep func(value) bool) []triples.Term {
		return slices.DeleteFunc(slices.Clone(anything), func(t triples.Term) bool { return !keep(valueOf(t)) })
	}
	pools := [][]triples.Term{
		anything,
		only(func(v value) bool { return v.kind == kindNumber }),
		only(func(v value) bool { return v.kind == kindNumber && v.number.IsExact() }),
		only(func(v value) bool { return v.kind == kindNumber && !v.number.IsExact() }),
		only(value.isText),
	}
	for range 2000 {
		pool, values := pick(random, pools...), make([]triples.Term, random.IntN(10))
		for i := range values {
			values[i] = pick(random, pool...)
		}
		for _, a := range allAggregates {
			checkParts(t, random, a, values)
		}
	}
}

func TestSumOverflowsByATermOrTheTotalAlone(t *testing.T) {
	sum, longest := Aggregate{Name: "SUM"}, strings.Repeat("9", xsd.MaxDigits)
	values := func(text string) []triples.Term { return terms(strings.ReplaceAll(text, "L", longest)) }
	for _, c := range []struct {
		here, there string
		overflows   bool
	}{
		{"-1", "L 1", false}, {"1", "L", true}, {"1 1e0", "L", true}, {"1", "L9 -L9", true}, {"", "0.L9", true}, {"error", "L9", false},
	} {
		want, wantErr := aggregate(sum, values(c.there+" "+c.here))
		here, there := sum.New(), sum.New()
		for _, v := range values(c.here) {
			here.Add(v)
		}
		for _, v := range values(c.there) {
			there.Add(v)
		}
		there.Result() // its own overflow is not that of the whole
		if err := here.Merge(there.State()); err != nil {
			t.Fatal(err)
		}
		if got := here.Result(); got != want || !errors.Is(here.Err(), wantErr) || errors.Is(wantErr, ErrTooLarge) != c.overflows {
			t.Errorf("%+v: %.20v, %v in parts; %.20v, %v at once", c, got, here.Err(), want, wantErr)
		}
	}
}

func TestMergedConcatenationKeepsItsLimit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	a := Aggregate{Name: "GROUP_CONCAT", Separator: strings.Repeat(" ", limits.TermBytes/2)}
	for _, values := range []string{"'' '' ''", "'' '' 'a'", "'' '' '' '' ''", "'' '' '' '' error"} {
		for range 3 {
			checkParts(t, random, a, terms(values))
		}
	}
}

func TestMalformedStateIsRefusedAndChangesNothing(t *testing.T) {
	for name, states := range map[string][]string{
		"AVG": {
			"", "0", "0 1", "4 1 0 0", "0 0 0", "0 -1 0", "0 9223372036854775807 0", "0 1 0.5", "0 1 x", "0 1 0 0", "3 1 0",
			"3 1 0 ", "3 1 0 Inf", "3 1 0 0 0", "3 1 0 0x.8p+2000000000", "3 1 0 0x.8p-2000000000", "3 1 0 0x.cp-1073",
			"3 1 0 0x." + strings.Repeat("8", 1000), "0 1 " + strings.Repeat("9", 2*xsd.MaxDigits),
		},
		"GROUP_CONCAT": {"a", "1", ":", "2:a", "-1:a", "1:a1", "9223372036854775807:a", "99999999999999999999:a"},
	} {
		malformed := terms("<1:a> 1")
		for _, state := range states {
			malformed = append(malformed, triples.String(state))
		}
		for _, state := range malformed {
			accumulator := Aggregate{Name: name}.New()
			accumulator.Add(term("1"))
			before := accumulator.State()
			if err := accumulator.Merge(state); err == nil || accumulator.State() != before {
				t.Errorf("%s: %.40v gives %v, and the state %.40v", name, state, err, accumulator.State())
			}
		}
	}
}

func FuzzMergeNeverPanics(f *testing.F) {
	for _, seed := range []string{"0 2 3", "1 2 -0.5", "2 1 0 NaN", "3 2 1 0x.cp+2", "3 1 0 1e-99999999", "1:a0:", "large"} {
		f.Add(seed)
	}
	f.Fuzz(func(_ *testing.T, state string) {
		for _, a := range allAggregates {
			accumulator := a.New()
			_ = accumulator.Merge(triples.String(state))
			_ = accumulator.Merge(accumulator.State())
			accumulator.Result()
		}
	})
}
