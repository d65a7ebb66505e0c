package main

import (
	"cmp"
	"context"
	"fmt"
	"log"
	"runtime"
	"slices"
	"time"

	"github.com/dustin/go-humanize/english"
)

// repeatedLoadSize is the most triples that are loaded again. A longer load evens out noise by itself.
const repeatedLoadSize = 2_000_000

// A loadResult has a value for each time that an engine loaded a data set.
type loadResult struct {
	seconds []float64
	// settling is the time from the end of a load until all peers were settled.
	settling []float64
	// peak is the most resident bytes of any process in any load.
	peak float64
	// loaders is the number that Virtuoso had.
	loaders int
}

func (b *bench) notePeak(r *loadResult, p *process) error {
	if !b.has("memory") {
		return nil
	}
	peak, err := p.memory("VmHWM")
	r.peak = max(r.peak, peak)
	return err
}

func (b *bench) loadVirtuoso(ctx context.Context, set *dataset, r *loadResult) (*rival, error) {
	v, err := b.newVirtuoso(ctx)
	if err != nil {
		return nil, err
	}
	r.loaders = min(cmp.Or(r.loaders, b.loaders, b.fasterLoaders, runtime.NumCPU()), len(set.files))
	seconds, err := v.load(ctx, set.files, r.loaders)
	if err != nil {
		return nil, err
	}
	log.Printf("%s: loaded on %s in %s s", set.name, r.virtuosoName(), figure(seconds))
	r.seconds = append(r.seconds, seconds)
	return v, b.notePeak(r, v.process)
}

func (r loadResult) virtuosoName() string {
	return "Virtuoso with " + english.Plural(r.loaders, "loader", "")
}

// tryOtherLoaders loads Virtuoso once more, with one loader if it had several
// and else with one for each core. The faster counts, also for larger generated data.
func (b *bench) tryOtherLoaders(ctx context.Context, set *dataset, r *setResult) error {
	other := loadResult{loaders: 1}
	if r.virtuoso.loaders == 1 {
		other.loaders = min(runtime.NumCPU(), len(set.files))
	}
	if b.loaders > 0 || other.loaders == r.virtuoso.loaders || !b.has("load") || r.triples > repeatedLoadSize {
		return nil
	}
	v, err := b.loadVirtuoso(ctx, set, &other)
	if err != nil {
		return err
	}
	v.discard()
	if r.rate(other) > r.rate(r.virtuoso) {
		r.virtuoso, other = other, r.virtuoso
	}
	r.slowerVirtuoso = other
	if set.size > 0 {
		b.fasterLoaders = r.virtuoso.loaders
	}
	return nil
}

func (b *bench) loadOverlay(ctx context.Context, set *dataset, peers int, r *loadResult) (*overlay, error) {
	o, err := b.newOverlay(ctx, peers)
	if err != nil {
		return nil, err
	}
	begin := time.Now()
	if err := b.load(ctx, o, set); err != nil {
		return nil, err
	}
	loaded := time.Now()
	if err := o.settle(ctx, b.timeout); err != nil {
		return nil, err
	}
	seconds, settling := loaded.Sub(begin).Seconds(), time.Since(loaded).Seconds()
	log.Printf("%s: loaded on %s in %s s, and settled %.1f s later", set.name, o.name, figure(seconds), settling)
	r.seconds, r.settling = append(r.seconds, seconds), append(r.settling, settling)
	for _, p := range o.peers {
		if err := b.notePeak(r, p.process); err != nil {
			return nil, err
		}
	}
	return o, nil
}

func (b *bench) load(ctx context.Context, o *overlay, set *dataset, flags ...string) error {
	_, err := output(ctx, b.binary, slices.Concat([]string{"load", "--endpoint", o.peers[0].address}, flags, set.files)...)
	return err
}

// loadBoth loads Virtuoso and one peer in turns, each time from nothing, and leaves the last two running.
func (b *bench) loadBoth(ctx context.Context, set *dataset, r *setResult) (v *rival, one *overlay, err error) {
	for round := 1; ; round++ {
		if v, err = b.loadVirtuoso(ctx, set, &r.virtuoso); err != nil {
			return nil, nil, err
		}
		if r.triples, err = v.count(ctx, "?s ?p ?o"); err != nil {
			return nil, nil, err
		} else if r.triples == 0 {
			return nil, nil, fmt.Errorf("the default graph of %v is empty", set.name)
		}
		isLast := round == b.loads || !b.has("load") || r.triples > repeatedLoadSize
		if tenth := b.tenthOf(set); tenth != nil && isLast {
			one, err = b.loadBesideTenth(ctx, set, tenth, r)
		} else {
			one, err = b.loadOverlay(ctx, set, 1, &r.one)
		}
		if err != nil {
			return nil, nil, err
		}
		if err := one.expect(ctx, "", r.triples); err != nil || isLast {
			return v, one, err
		}
		v.discard()
		one.discard()
	}
}
