package main

import (
	"context"
	"fmt"
	"log"
)

// An updateResult has the acknowledged updates a second.
type updateResult struct {
	clients int
	// As installed, Virtuoso writes its log on commit but does not sync it.
	one, virtuoso, virtuosoSyncing float64
}

func (b *bench) timeUpdates(ctx context.Context) error {
	set := generatedSet(b.writeSize, b.seed)
	if err := set.generate(b.dir); err != nil {
		return err
	}
	v, err := b.loadVirtuoso(ctx, set, &loadResult{})
	if err != nil {
		return err
	}
	defer v.discard()
	one, err := b.loadOverlay(ctx, set, 1, &loadResult{})
	if err != nil {
		return err
	}
	defer one.discard()
	if _, err := v.SQL(ctx, `grant SPARQL_UPDATE to "SPARQL";`); err != nil {
		return err
	}

	ours := &inserter{endpoint: one.endpoint, triples: set.size}
	theirs := &inserter{endpoint: v.endpoint, triples: set.size, graph: virtuosoGraph}
	for _, count := range []int{1, clients} {
		var rates [3][]float64
		for range b.runs {
			for i, turn := range []struct {
				*inserter
				syncs int
			}{{ours, 0}, {theirs, 0}, {theirs, 1}} {
				if _, err := v.SQL(ctx, fmt.Sprintf("__dbf_set('dbf_log_fsync', %d);", turn.syncs)); err != nil {
					return err
				}
				rate, done, err := burst(ctx, count, 1, b.burst, turn.insert)
				if err != nil {
					return err
				}
				turn.triples += done
				rates[i] = append(rates[i], rate)
			}
		}
		r := updateResult{count, median(rates[0]), median(rates[1]), median(rates[2])}
		log.Printf("updates a second from %d: %s on one peer, %s on Virtuoso, %s if it syncs", count, figure(r.one), figure(r.virtuoso), figure(r.virtuosoSyncing))
		b.report.updates = append(b.report.updates, r)
	}
	if err := ours.expect(ctx, "", ours.triples); err != nil {
		return err
	}
	return theirs.expect(ctx, "", theirs.triples)
}

// An inserter adds new triples to an engine's data.
type inserter struct {
	endpoint
	graph string
	// triples counts those from before the present burst.
	triples int
}

func (i *inserter) insert(ctx context.Context, n int) error {
	data := fmt.Sprintf(`<urn:bench:note:%d> <urn:bench:text> "Note %[1]d"`, i.triples+n)
	if i.graph != "" {
		data = "GRAPH <" + i.graph + "> { " + data + " }"
	}
	return i.update(ctx, "INSERT DATA { "+data+" }")
}
