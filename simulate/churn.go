package simulate

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/sleep"
	"github.com/triplemesh/triplemesh/node"
)

// Churned says what [Overlay.Churn] has done.
type Churned struct {
	Crashes int
}

// Churn lets peers crash and lose their disks, and as many new ones join, until
// ctx ends. Within each repair period that happens to a share of all peers, at
// random moments. The spared ones never crash.
func (o *Overlay) Churn(ctx context.Context, share float64, spared ...int) (churned Churned, _ error) {
	if !(share > 0 && share < 1) {
		return churned, errors.New("the churn is a share of the peers, between 0 and 1")
	}
	dice := rand.New(rand.NewPCG(o.config.Seed, 0))
	period, perPeriod := cmp.Or(o.config.RepairAfter, node.DefaultRepairAfter), share*float64(o.config.Peers)
	replacements, churning := errgroup.WithContext(ctx)
	for start, planned, periods := time.Now(), 0, 1; churning.Err() == nil; start, periods = start.Add(period), periods+1 {
		var moments []time.Duration
		for ; planned < int(perPeriod*float64(periods)+0.5); planned++ {
			moments = append(moments, time.Duration(dice.Int64N(int64(period))))
		}
		slices.Sort(moments)
		for _, moment := range moments {
			if waitUntil(churning, start.Add(moment)) {
				if victim, crashed := o.crashAny(dice, spared); crashed != nil {
					churned.Crashes++
					replacements.Go(func() error { return o.replace(churning, victim, crashed) })
				}
			}
		}
		waitUntil(churning, start.Add(period))
	}
	return churned, replacements.Wait()
}

func waitUntil(ctx context.Context, moment time.Time) bool {
	return sleep.For(ctx, time.Until(moment)) == nil && ctx.Err() == nil
}

// crashAny leaves at least one peer running, and returns nil if that is all.
func (o *Overlay) crashAny(dice *rand.Rand, spared []int) (int, *node.Node) {
	o.mu.Lock()
	defer o.mu.Unlock()
	var victims []int
	for i, peer := range o.peers {
		if peer != nil && !slices.Contains(spared, i) {
			victims = append(victims, i)
		}
	}
	if len(victims) == 0 || len(victims)+len(spared) < 2 {
		return 0, nil
	}
	victim := victims[dice.IntN(len(victims))]
	crashed := o.peers[victim]
	o.peers[victim] = nil
	o.network.Unplug(victim)
	return victim, crashed
}

func (o *Overlay) replace(ctx context.Context, victim int, crashed *node.Node) error {
	if err := errors.Join(crashed.Close(), os.RemoveAll(o.folder(victim))); err != nil {
		return err
	}
	// Its inviter may crash under it.
	for tries := 1; ctx.Err() == nil; tries++ {
		if err := o.Join(ctx); err == nil || tries == maxJoins && ctx.Err() == nil {
			return err
		}
	}
	return nil
}
