package main

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/triplemesh/triplemesh/internal/virtuoso"
)

// A bench is one run. It owns a temporary folder, and every process that works there.
type bench struct {
	options
	dir       string
	processes []*process
	client    *http.Client
	data      []*dataset
	report    *report
	// fasterLoaders is the number with which Virtuoso last did best on generated data.
	fasterLoaders int
}

// A setResult has all figures of one data set. Those that were not measured are 0.
type setResult struct {
	name    string
	triples int

	virtuoso, one, many loadResult
	slowerVirtuoso      loadResult
	queries             []queryResult
	mix, lookups        mixResult
	disk                diskResult
	idle                float64
	scale               scaleResult
}

// measure returns, even with an error, the figures that it got.
func measure(ctx context.Context, o options) (r *report, err error) {
	r = &report{options: o, machine: describeMachine()}
	if err := virtuoso.Find(); err != nil {
		return r, err
	}
	b := &bench{options: o, client: newClient(o.timeout), report: r}
	if b.dir, err = os.MkdirTemp("", "triplemesh-bench"); err != nil {
		return r, err
	}
	defer b.close()
	if b.data, err = b.datasets(); err != nil {
		return r, err
	}
	if err := b.findBinary(ctx); err != nil {
		return r, err
	}
	if slices.ContainsFunc(o.parts, func(part string) bool { return part != "update" && part != "replace" }) {
		for _, set := range b.data {
			if err := b.measureSet(ctx, set); err != nil {
				return r, fmt.Errorf("%s: %w", set.name, err)
			}
		}
	}
	if b.has("update") {
		if err := b.timeUpdates(ctx); err != nil {
			return r, fmt.Errorf("update: %w", err)
		}
	}
	if b.has("replace") {
		if err := b.measureReplace(ctx); err != nil {
			return r, fmt.Errorf("replace: %w", err)
		}
	}
	return r, nil
}

func (b *bench) close() {
	for _, p := range b.processes {
		p.discard()
	}
	if err := os.RemoveAll(b.dir); err != nil {
		log.Print(err)
	}
}

func (b *bench) findBinary(ctx context.Context) (err error) {
	commit := ""
	if b.binary == "" {
		commit, _ = output(ctx, "git", "describe", "--always", "--dirty") // there may be no clone
		log.Print("building triplemesh")
		b.binary = filepath.Join(b.dir, "triplemesh")
		if _, err := output(ctx, "go", "build", "-o", b.binary, "github.com/triplemesh/triplemesh/cmd/triplemesh"); err != nil {
			return err
		}
	} else if b.binary, err = exec.LookPath(b.binary); err != nil {
		return err
	}
	b.report.triplemesh = describeBinary(b.binary, commit)
	b.binary, err = filepath.Abs(b.binary)
	return err
}

func (b *bench) measureSet(ctx context.Context, set *dataset) error {
	if err := set.generate(b.dir); err != nil {
		return err
	}
	r := &setResult{name: set.name}
	v, one, err := b.loadBoth(ctx, set, r)
	if err != nil {
		return err
	}
	defer v.discard()
	defer one.discard()
	b.report.sets = append(b.report.sets, r)

	if err := b.tryOtherLoaders(ctx, set, r); err != nil {
		return err
	}
	if err := b.measureQueries(ctx, set, v, one, r); err != nil {
		return err
	}
	if b.has("clients") {
		r.mix, r.lookups = mixesOf(r.queries)
		for _, mix := range []*mixResult{&r.mix, &r.lookups} {
			if err := b.timeMix(ctx, mix, v.endpoint, one.endpoint); err != nil {
				return err
			}
		}
	}
	if b.has("disk") || b.has("memory") {
		return b.measureAtRest(ctx, v, one, r)
	}
	return nil
}

// measureQueries keeps the many peers only as long as it must, since they take some time even when idle.
func (b *bench) measureQueries(ctx context.Context, set *dataset, v *rival, one *overlay, r *setResult) (err error) {
	ours := []endpoint{one.endpoint}
	if b.has("eight") {
		many, err := b.loadOverlay(ctx, set, manyPeers, &r.many)
		if err != nil {
			return err
		}
		defer many.discard()
		if err := many.expect(ctx, "", r.triples); err != nil {
			return err
		}
		ours = append(ours, many.endpoint)
	}
	if b.has("query") || b.has("clients") {
		r.queries, err = b.timeQueries(ctx, set, v.endpoint, ours)
	}
	return err
}
