package workload

import (
	"slices"
	"strings"
	"testing"
)

func TestShufflesKeepTheAnswer(t *testing.T) {
	peer := peerWith(t, 1, MinTriples)
	for _, query := range Queries() {
		shuffles, err := Shuffles(query.Text, 1, 3)
		must(t, err)
		want := answer(t, peer, query.Text)
		for _, shuffle := range shuffles {
			if got := answer(t, peer, shuffle); len(got) != len(want) || !query.StopsEarly && !slices.Equal(got, want) {
				t.Errorf("%s has another answer as\n%s", query.Name, shuffle)
			}
		}
	}
}

func TestShufflesAreOtherOrdersAndFollowTheSeed(t *testing.T) {
	shuffle := func(where string, seed uint64) []string {
		shuffles, err := Shuffles("SELECT * { "+where+" }", seed, 3)
		must(t, err)
		return shuffles
	}
	for where, want := range map[string]int{
		"?a ?b ?c": 0,
		"?a ?b ?c OPTIONAL { ?c ?d ?e } ?e ?f ?g":   0,
		"?a ?b ?c BIND(1 AS ?d) ?d ?e ?f":           0,
		"?a ?b ?c FILTER(?c) ?c <e:p>+ []":          1,
		"FILTER EXISTS { ?a ?b ?c, ?d }":            1,
		"{ SELECT ?a { ?a ?b ?c ; ?d [ ?e ?f ] } }": 3,
	} {
		if got := shuffle(where, 1); len(got) != want {
			t.Errorf("%s: got %q, want %d", where, got, want)
		}
	}
	const long = "?a ?b 1, 2, 3, 4, 5"
	if first := shuffle(long, 1); !slices.Equal(first, shuffle(long, 1)) || slices.Equal(first, shuffle(long, 2)) {
		t.Errorf("seed 1 gave\n%s", strings.Join(first, ""))
	}
}
