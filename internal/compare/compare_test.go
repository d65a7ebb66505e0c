package compare

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// ring returns the peers of an overlay that holds a ring of six links.
func ring(t *testing.T) []*node.Node {
	overlay, err := simulate.Start(t.Context(), simulate.Config{Peers: 4, Replicas: 1, ShardSize: 2})
	must(t, err)
	t.Cleanup(func() { must(t, overlay.Close()) })
	const links = "PREFIX : <e:> INSERT DATA { :a :p :b . :b :p :c . :c :p :d . :d :p :e . :e :p :f . :f :p :a }"
	must(t, overlay.Peer(0).Update(t.Context(), links, node.QueryOptions{}))
	_, err = overlay.Settle(t.Context())
	must(t, err)
	return overlay.Running()
}

const twoLinks = "SELECT ?a ?c { ?a <e:p> ?b . ?b <e:p> ?c }"

func TestEachStrategyIsTimedAndCounted(t *testing.T) {
	c, err := New(ring(t), Query{Name: "two links", Text: twoLinks, Rewrites: []string{"SELECT ?a ?c { ?a <e:p>/<e:p> ?c }"}})
	must(t, err)
	r, err := c.Measure(t.Context(), 2)
	must(t, err)
	for _, o := range []Outcome{r.Auto, r.Parallel, r.Sequential} {
		if o.Rows != 6 || o.Messages == 0 || o.Hops == 0 || o.Bytes == 0 || o.Runs == 0 {
			t.Errorf("got %+v", o)
		}
	}
	if r.Query != "two links" || r.Checked != Rows || r.Baseline.Bytes == 0 || len(r.Rewrites) != 1 {
		t.Errorf("got %+v", r)
	}
}

func TestADifferentAnswerFailsAndNamesTheQuery(t *testing.T) {
	c, err := New(ring(t), Query{Name: "two links", Text: twoLinks, Rewrites: []string{"SELECT ?a ?c { ?a <e:p> ?c }"}})
	must(t, err)
	_, err = c.Measure(t.Context(), 1)
	if !errors.Is(err, ErrDisagree) || !strings.HasPrefix(err.Error(), "two links: ") || !strings.Contains(err.Error(), "rewrite 1: the first lacks a row [<e:a> <e:b>]") {
		t.Errorf("got %v", err)
	}
}

func TestOnlyAStrategyThatIsHopelessAndDearIsTimedOnce(t *testing.T) {
	for _, c := range []struct {
		takes []time.Duration
		runs  []int
	}{
		{[]time.Duration{6 * time.Second, time.Second, 5 * time.Second}, []int{1, 3, 3}},
		{[]time.Duration{time.Millisecond, cheap, 2 * cheap}, []int{3, 3, 1}},
	} {
		var order []int
		times, err := interleave(3, 3, func(i int) (time.Duration, error) {
			order = append(order, i)
			return c.takes[i], nil
		})
		must(t, err)
		if runs := []int{len(times[0]), len(times[1]), len(times[2])}; !slices.Equal(runs, c.runs) {
			t.Errorf("%v: ran %v times, want %v", c.takes, runs, c.runs)
		}
		if first := slices.Sorted(slices.Values(order[:3])); !slices.Equal(first, []int{0, 1, 2}) {
			t.Errorf("%v: ran in the order %v", c.takes, order)
		}
	}
}
