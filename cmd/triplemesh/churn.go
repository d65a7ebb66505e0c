package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/compare"
	"github.com/triplemesh/triplemesh/internal/htmlreport"
	"github.com/triplemesh/triplemesh/simulate"
)

const (
	// simulatedRepairAfter lets a simulation see many repairs, and still leaves time to carry them out.
	simulatedRepairAfter = 10 * time.Second
	defaultPeriods       = 6
)

// churning holds the settings of simulate --churn.
type churning struct {
	churn    float64
	duration time.Duration
}

func (f *simulateFlags) addFaultFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.Var((*share)(&f.config.Loss), "loss", "the share of packets that are lost and sent again, such as 0.01 or 1%")
	flags.Var((*share)(&f.churn), "churn", "the share of peers that crash for good, and are replaced, in each --repair-after")
	flags.DurationVar(&f.config.RepairAfter, "repair-after", simulatedRepairAfter, "how long a holder may be silent before it is replaced")
	flags.DurationVar(&f.duration, "duration", 0, fmt.Sprintf("how long the churn lasts (default %d times --repair-after)", defaultPeriods))
}

// A share is a flag from 0 to 1.
type share float64

func (*share) Type() string     { return "share" }
func (s *share) String() string { return strconv.FormatFloat(float64(*s), 'g', -1, 64) }

func (s *share) Set(text string) error {
	digits, isPercent := strings.CutSuffix(text, "%")
	value, err := strconv.ParseFloat(digits, 64)
	if isPercent {
		value /= 100
	}
	if err != nil || !(value >= 0 && value < 1) {
		return errors.New("a share is below 1, such as 0.1 or 10%")
	}
	*s = share(value)
	return nil
}

func (f *simulateFlags) prepareChurning(command *cobra.Command) error {
	switch {
	case f.config.RepairAfter <= 0 || f.duration < 0:
		return errors.New("--repair-after and --duration must be above zero")
	case command.Flags().Changed("duration") && (f.churn == 0 || f.web.HTTP != ""):
		return errors.New("--duration is for --churn without --http")
	case f.churn == 0:
		return nil
	case f.compare:
		return errors.New("a comparison needs an overlay at rest: leave out --churn")
	case f.config.Peers < 3:
		return errors.New("--churn needs at least 3 peers")
	case f.web.HTTP != "":
		return nil
	}
	f.duration = cmp.Or(f.duration, defaultPeriods*f.config.RepairAfter)
	return f.gatherQueries("--churn")
}

// endure asks the queries of an overlay at rest, and then again and again under churn.
func (f *simulateFlags) endure(command *cobra.Command, overlay *simulate.Overlay, sources []source) (found outcome, err error) {
	ctx := command.Context()
	comparisons, err := f.fillFor(command, overlay, sources, &found)
	if err != nil {
		return found, err
	}
	trial, err := compare.NewTrial(ctx, comparisons, f.config.Seed)
	if err != nil {
		return found, err
	}
	found.Churn = &htmlreport.Churn{Seconds: f.duration.Seconds()}
	for i := 0; i < len(comparisons) && f.report != ""; i++ {
		cost, err := comparisons[i].Count(ctx)
		if err != nil {
			return found, err
		}
		found.Churn.Queries, found.Churn.Costs = append(found.Churn.Queries, f.queries[i].Name), append(found.Churn.Costs, cost)
	}
	fmt.Fprintf(chatter(command), "Peers crash and join for %v.\n", f.duration)
	churning, stop := context.WithTimeout(ctx, f.duration)
	defer stop()
	var asking sync.WaitGroup
	asking.Go(func() { found.Churn.Endurance = trial.Run(ctx, churning.Done(), overlay.Running) })
	churned, err := overlay.Churn(churning, f.churn)
	found.Churn.Crashes = churned.Crashes
	stop()
	if asking.Wait(); found.Churn.Wrong > 0 {
		found.failure = errors.New("an answer was wrong: please report this")
	}
	for _, peer := range overlay.Running() {
		status, failure := peer.Status()
		found.Churn.After, err = append(found.Churn.After, peerOfStatus(status)), cmp.Or(err, failure)
	}
	return found, cmp.Or(context.Cause(ctx), err)
}

// churnBehind spares the first peer, which is being served.
func (f *simulateFlags) churnBehind(command *cobra.Command, overlay *simulate.Overlay) (stop func()) {
	ctx, cancel := context.WithCancel(command.Context())
	var churning sync.WaitGroup
	churning.Go(func() {
		if _, err := overlay.Churn(ctx, f.churn, 0); err != nil {
			printWarning(command.ErrOrStderr(), "the churn has ended: "+err.Error())
		}
	})
	return func() {
		cancel()
		churning.Wait()
	}
}

func printChurn(to io.Writer, c *htmlreport.Churn) {
	printLine(to, "Churn:", fmt.Sprintf("%s crashed for good in %v, and as many joined", count(c.Crashes, "peer"), seconds(c.Seconds)))
	// Rounded down, so that it never says 100% with a failure.
	printLine(to, "Queries:", fmt.Sprintf("%s, of which %.2f%% succeeded", number(c.Asked), float64(10000*(c.Asked-c.Failed-c.Wrong)/max(1, c.Asked))/100))
	printLine(to, "", fmt.Sprintf("%s failed, %s wrong, %s right but marked as possibly stale", number(c.Failed), number(c.Wrong), number(c.Stale)))
	printLine(to, "", fmt.Sprintf("%s not counted, since the peer that was asked crashed", number(c.Orphaned)))
	printLine(to, "Time:", fmt.Sprintf("%.0f ms in the median, and %.0f ms at the most", c.MedianMilliseconds, c.MaxMilliseconds))
	for _, example := range c.Examples {
		printLine(to, "Example:", example)
	}
}
