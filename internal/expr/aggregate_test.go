package expr

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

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
	long := strings.Repeat("9", maxTextBytes/2)
	for _, name := range []string{"SUM", "AVG", "GROUP_CONCAT"} {
		got, err := aggregate(Aggregate{Name: name, Separator: long}, terms("1 2 "+long[:200_000]))
		if !got.IsZero() || !errors.Is(err, ErrTooLarge) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
