package lease

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

// ErrOutdated reports a peer that runs from an old copy of its folder.
var ErrOutdated = errors.New("the data folder is an old copy, since other peers have seen a later start of this one: " +
	"join anew with an empty folder, and the overlay will fill it")

// departureMemory is how long a witness that said it was leaving is not asked again.
const departureMemory = time.Minute

// A grant is the last response of a witness.
type grant struct {
	asked       time.Time
	version     uint64 // of the panel that the witness has on disk
	heeded      routing.Records
	isDeparting bool
}

// IsHeld reports whether the peer has a lease. The table then has every notice
// that was left for a write acknowledged so far.
func (o *Office) IsHeld() bool {
	// The monotonic clock may stand still while a machine sleeps, and the other can be set back.
	expiry, now := o.expiry.Load(), time.Now()
	return expiry != nil && (expiry.IsZero() || now.Before(*expiry) && now.Round(0).Before(expiry.Round(0)))
}

// Await is IsHeld, but waits for a renewal that is needed, and likely to succeed.
func (o *Office) Await(ctx context.Context) bool {
	if o.IsHeld() || o.IsResting() {
		return o.IsHeld()
	}
	o.mu.Lock()
	ends, isLikely := o.roundEnds, !o.isClosed
	for _, panel := range []*Panel{o.own.Panel, o.own.Former} {
		witnesses := o.living(panel)
		needed := toRenew(len(witnesses))
		isLikely = isLikely && len(slices.DeleteFunc(witnesses, o.endpoint.Silent)) >= needed
	}
	o.mu.Unlock()
	if isLikely {
		o.Hurry()
		select {
		case <-ends:
		case <-ctx.Done():
		}
	}
	return o.IsHeld()
}

// reckon works out until when the grants give a lease. The zero time is for a peer that has no witnesses.
func (o *Office) reckon() {
	expiry := new(time.Time)
	for _, panel := range []*Panel{o.own.Panel, o.own.Former} {
		var ends []time.Time
		for _, witness := range o.living(panel) {
			ends = append(ends, o.grants[witness].asked.Add(o.overlay.Stretch(term)))
		}
		if slices.SortFunc(ends, time.Time.Compare); len(ends) > 0 {
			if end := ends[len(ends)-toRenew(len(ends))]; expiry.IsZero() || end.Before(*expiry) {
				expiry = &end
			}
		}
	}
	if o.isClosed || o.own.IsOutdated {
		expiry = nil
	}
	o.expiry.Store(expiry)
}

// IsBeingSkipped reports whether a writer may still be waiting out this peer's
// lease. If the peer came back now, that writer would have to begin again.
func (o *Office) IsBeingSkipped() bool {
	noticed := o.noticed.Load()
	return noticed != nil && time.Since(*noticed) < o.overlay.Stretch(2*term)
}

// Hurry brings the next renewal forward.
func (o *Office) Hurry() { signal(o.hurry) }

// Outdated is closed if the peer turns out to be an old copy. It must then stop.
func (o *Office) Outdated() <-chan struct{} { return o.outdated }

// Run renews the lease until ctx ends, and then gives it back.
func (o *Office) Run(ctx context.Context) {
	tick := time.NewTicker(o.overlay.Stretch(renewInterval))
	defer tick.Stop()
	for ticks := 0; ; {
		select {
		case <-ctx.Done():
			o.giveBack(context.WithoutCancel(ctx))
			return
		case <-tick.C:
			if ticks++; !o.IsResting() || ticks%restingRounds == 0 {
				o.Renew(ctx)
			}
		case <-o.hurry:
			o.round(ctx, false)
		}
	}
}

func (o *Office) giveBack(ctx context.Context) {
	o.mu.Lock()
	o.isClosed = true
	o.reckon()
	close(o.roundEnds)
	last := map[peer.ID]renewal{}
	for _, witness := range slices.DeleteFunc(o.living(o.own.Panel), o.endpoint.Silent) {
		if o.own.IsKnown { // else this might reach the witness after the next start's first renewal, and pass for the same run
			last[witness] = renewal{Panel: o.own.Panel, IsLast: true}
		}
	}
	o.mu.Unlock()
	renew.CallEach(rpc.WithPace(ctx, rpc.Brisk), o.endpoint, last)
}

// Renew is one round. It brings the panel up to date, and asks as few witnesses as will do.
func (o *Office) Renew(ctx context.Context) { o.round(ctx, true) }

func (o *Office) round(ctx context.Context, isRegular bool) {
	o.mu.Lock()
	defer close(o.roundEnds)
	o.roundEnds = make(chan struct{})
	var err error
	witnesses := o.wanted()
	if o.own.Former == nil && o.IsHeld() && !slices.Equal(witnesses, o.own.Panel.Witnesses) {
		err = o.propose(witnesses)
	}
	var first, rest []peer.ID
	if o.wasResting.Store(o.mayRest(witnesses)); o.wasResting.Load() {
		first = o.toAskAtRest(isRegular)
	} else {
		first, rest = o.toAsk(isRegular)
	}
	o.mu.Unlock()

	if err = errors.Join(err, o.ask(ctx, first)); !o.IsHeld() {
		err = errors.Join(err, o.ask(ctx, rest))
	}
	if err = errors.Join(err, o.endChange()); err != nil && ctx.Err() == nil {
		log.Warnw("renewing the lease", "error", err)
	}
}

// wanted returns the witnesses that the panel should have.
func (o *Office) wanted() []peer.ID {
	standingOf := func(p peer.ID) standing {
		silence, last := o.endpoint.Silence(p), o.grants[p]
		switch {
		case silence >= o.dropAfter || o.dossier(p).IsForgotten || last.isDeparting && time.Since(last.asked) < departureMemory:
			return gone
		case silence > 0:
			return silent
		}
		return answering
	}
	witnesses := o.own.Panel.Witnesses
	isWhole := len(witnesses) == panelSize && !slices.ContainsFunc(witnesses, func(p peer.ID) bool { return standingOf(p) != answering })
	if isWhole && !isOutgrown(witnesses, o.overlay.Nearest(panelSize)) {
		return witnesses // which spares sorting the candidates
	}
	// A peer is in the routing table before it has been let in, and may yet be turned away.
	candidates := slices.DeleteFunc(o.overlay.Neighbours(), func(p peer.ID) bool {
		return !o.overlay.IsConnected(p) || o.dossier(p).Panel == nil && !o.endpoint.Serves(p)
	})
	candidates = dht.ByDistance(string(o.self), candidates)
	if nearest := choose(nil, candidates, standingOf); isWhole && isOutgrown(witnesses, nearest) {
		return nearest
	}
	return choose(witnesses, candidates, standingOf)
}

// toAsk puts first those who lack the panel, and then those who were asked longest
// ago: enough to have one grant to spare at the next round. A regular round asks
// a share of the panel in any case, and one that is silent by turns.
func (o *Office) toAsk(isRegular bool) (first, rest []peer.ID) {
	current := o.living(o.own.Panel)
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(current, o.living(o.own.Former)))))
	if isRegular {
		o.turn++
	}
	wanted := toRenew(len(current)) + 1
	var informed []peer.ID
	for i, witness := range all {
		switch isSilent, last := o.endpoint.Silent(witness), o.grants[witness]; {
		case isSilent && (!isRegular || i != o.turn%len(all)):
			rest = append(rest, witness)
		case isSilent || o.own.Former != nil || last.version != o.own.Panel.Version:
			first = append(first, witness)
		default:
			if informed = append(informed, witness); time.Since(last.asked) < o.overlay.Stretch(lasting) {
				wanted--
			}
		}
	}
	if isRegular {
		wanted = max(wanted, toAskEachRound(len(current)))
	}
	slices.SortStableFunc(informed, func(a, b peer.ID) int { return o.grants[a].asked.Compare(o.grants[b].asked) })
	wanted = min(max(wanted, 0), len(informed))
	return append(first, informed[:wanted]...), append(rest, informed[wanted:]...)
}

func (o *Office) ask(ctx context.Context, witnesses []peer.ID) error {
	var calls sync.WaitGroup
	failures := make([]error, len(witnesses))
	for i, witness := range witnesses {
		calls.Go(func() { failures[i] = o.askOne(rpc.WithPace(ctx, rpc.Brisk), witness) })
	}
	calls.Wait()
	return errors.Join(failures...)
}

func (o *Office) askOne(ctx context.Context, witness peer.ID) error {
	o.mu.Lock()
	request := renewal{Panel: o.own.Panel, Heeded: o.grants[witness].heeded}
	if panel := request.Panel; o.grants[witness].version == panel.Version {
		request.Panel, request.IsBrief = &Panel{Version: panel.Version, Run: panel.Run}, true
	}
	o.mu.Unlock()
	asked := time.Now()
	response, err := renew.Call(ctx, o.endpoint, witness, request)
	if err != nil {
		log.Debugw("asking a witness", "peer", witness, "error", err)
		if request.IsBrief && !rpc.IsUnreachable(err) {
			o.tellAgain(witness)
		}
		return nil
	}
	if table := o.router.Table(); len(response.Notices) > 0 && o.IsHeld() {
		if merged, _ := table.Merge(response.Notices); merged != table {
			o.noticed.Store(&asked)
		}
	}
	if err := o.router.Learn(response.Notices); err != nil {
		return err
	}

	o.mu.Lock()
	defer o.mu.Unlock()
	if response.IsOutdated && !o.own.IsOutdated {
		o.own.IsOutdated = true
		close(o.outdated)
		err = o.save(o.self, o.own)
	} else if !o.own.IsKnown {
		o.own.IsKnown = true
		err = o.save(o.self, o.own)
	}
	o.grants[witness] = grant{asked, request.Panel.Version, response.Notices, response.IsDeparting}
	if o.reckon(); response.IsDeparting && slices.Contains(o.own.Panel.Witnesses, witness) && o.own.Former == nil && o.IsHeld() {
		o.Hurry()
	}
	return err
}

// tellAgain has the next renewal bring a witness the whole panel.
func (o *Office) tellAgain(witness peer.ID) {
	o.mu.Lock()
	defer o.mu.Unlock()
	last := o.grants[witness]
	last.version = 0
	o.grants[witness] = last
}

// endChange lets go of the former panel once any majority of it has one who knows the new.
func (o *Office) endChange() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	maps.DeleteFunc(o.grants, func(_ peer.ID, g grant) bool { return time.Since(g.asked) > o.overlay.Stretch(departureMemory) })
	former := o.living(o.own.Former)
	needed := toRenew(len(former))
	if o.own.Former == nil || len(slices.DeleteFunc(former, func(p peer.ID) bool { return o.grants[p].version != o.own.Panel.Version })) < needed {
		return nil
	}
	return o.dropFormer()
}

func (o *Office) dropFormer() error {
	next := o.own
	next.Former = nil
	return o.setOwn(next)
}

// IsSettled reports whether the peer has the witnesses that it should have, and a lease if it needs one.
func (o *Office) IsSettled() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	wanted := o.wanted()
	isSettled := o.mayRest(wanted) || o.IsHeld() && o.own.Former == nil && slices.Equal(wanted, o.own.Panel.Witnesses)
	if !isSettled && (o.IsHeld() || o.wasResting.Load()) {
		o.Hurry()
	}
	return isSettled
}

// StartOver takes a new panel without telling the old, which is out of reach.
// Notices may lie there, so giveUp must end every epoch that one could be for.
func (o *Office) StartOver(giveUp func() error) error {
	o.mu.Lock()
	err := o.propose(slices.DeleteFunc(slices.Clone(o.wanted()), o.endpoint.Silent))
	o.mu.Unlock()
	if err != nil {
		return err
	}
	if err := giveUp(); err != nil {
		return err
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	defer o.Hurry()
	return o.dropFormer()
}
