package node_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

func TestPeersListsEachHolderUntilItIsReplaced(t *testing.T) {
	for _, replicas := range []int{1, 3} {
		t.Run(fmt.Sprint(replicas, " replicas"), func(t *testing.T) {
			b := startBench(t, simulate.Config{Peers: 6, Replicas: replicas, ShardSize: 8})
			var data strings.Builder
			for i := range 50 {
				fmt.Fprintf(&data, ":s%d :p %d . ", i, i)
			}
			b.mustUpdate("INSERT DATA {" + data.String() + "}")
			statuses := must(b.Settle(t.Context()))
			expect := func(want ...string) {
				t.Helper()
				var got []string
				roster := must(b.Peer(0).Peers(t.Context()))
				for _, p := range roster.Peers {
					got = append(got, fmt.Sprint(p.ID, " ", p.Silent, p.Entries))
				}
				if slices.Sort(want[1:]); !slices.Equal(got, want) || roster.Unlisted != 0 {
					t.Errorf("listed %q and %d more, want %q", got, roster.Unlisted, want)
				}
			}
			answering := func(statuses []node.Status) (lines []string) {
				for _, s := range statuses {
					lines = append(lines, fmt.Sprint(s.ID, " ", false, s.Entries))
				}
				return lines
			}
			expect(answering(statuses)...)

			lost := statuses[5]
			if err := b.Stop(5); err != nil || lost.Entries == 0 {
				t.Fatal(lost, err)
			}
			expect(append(answering(statuses[:5]), lost.ID+" true 0")...)
			if replicas > 1 {
				must(b.Peer(0).Forget(t.Context(), lost.ID, false))
				expect(answering(must(b.Settle(t.Context())))...)
			}
		})
	}
}
