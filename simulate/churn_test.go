package simulate_test

import (
	"fmt"
	"testing"

	"github.com/triplemesh/triplemesh/simulate"
)

// Nothing waits for rest here, so stops fall into the middle of hand-overs.
func TestWritesOutlastJoinsAndRestartsInAnyOrder(t *testing.T) {
	for _, replicas := range []int{1, 2, 3} {
		t.Run(fmt.Sprint("replicas=", replicas), func(tt *testing.T) {
			if testing.Short() && replicas != 2 {
				tt.Skip("one overlay will do")
			}
			t := startWithData(tt, simulate.Config{Peers: 3, Replicas: replicas})
			for range 16 {
				if peers := len(t.Running()); t.random.IntN(3) == 0 {
					t.must(t.Join(t.ctx))
				} else {
					restarted := t.random.IntN(peers)
					t.must(t.Stop(restarted))
					t.must(t.Restart(t.ctx, restarted))
				}
				t.change(12)
				t.checkRandomQueries(3)
			}
			t.checkCopies()
			t.checkEverything(t.anyPeer())
		})
	}
}
