package operators

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/memnet"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// startAlone returns an engine that holds all the quads, in one shard for each index.
func startAlone(t *testing.T, memory int, sorter *block.Sorter) *Engine {
	r := new(rig)
	e := r.startEngine(t, memnet.New(0), 1<<20, memory)
	r.load(t, sorter)
	return e
}

func analyzed(t *testing.T, text string) *Run {
	parsed, err := sparql.ParseQuery("PREFIX : <e:> "+text, "")
	noError(t, err)
	q, err := plan.Compile(parsed, plan.Options{})
	noError(t, err)
	return &Run{Query: q, Analysis: new(Analysis)}
}

func iri(parts ...any) triples.Term { return triples.IRI("e:" + fmt.Sprint(parts...)) }

// A guide knows only the subjects, so each row would meet all entries of its own.
func TestAJoinOnTwoTermsIsNotQuadraticInTheEntriesOfOne(t *testing.T) {
	const members = 3000
	var sorter block.Sorter
	for i := range members {
		for _, subject := range []triples.Term{iri("list"), iri(i)} {
			sorter.Add(triples.Quad{Subject: subject, Predicate: iri("p"), Object: iri(i)}, block.Tick)
			sorter.Add(triples.Quad{Subject: subject, Predicate: iri("q"), Object: iri(i + members/3)}, block.Tick)
		}
	}
	e := startAlone(t, 64<<20, &sorter)
	for round := range 3 {
		run, rows := analyzed(t, "SELECT * { ?a :p ?b . ?a :q ?b }"), 0
		for _, err := range e.Rows(t.Context(), run) {
			noError(t, err)
			rows++
		}
		if entries := entriesRead(run); rows != members*2/3 || entries > 20*members {
			t.Errorf("run %d: %d rows from %d entries", round, rows, entries)
		}
	}
}

func liveHeap() int {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

// Each entry that waits for its chunk keeps its block alive, which no budget counts.
func TestMatchesWithLongTextsDoNotPileUp(t *testing.T) {
	const texts, length = 400, 128 << 10
	var sorter block.Sorter
	for i := range texts {
		sorter.Add(triples.Quad{Subject: iri(i), Predicate: iri("text"), Object: triples.String(fmt.Sprint(i, strings.Repeat("x", length)))}, block.Tick)
		sorter.Add(triples.Quad{Subject: iri("list"), Predicate: iri("p"), Object: iri(i)}, block.Tick)
	}
	e := startAlone(t, 1<<20, &sorter)
	for _, text := range []string{"SELECT * { ?a :text ?b }", "SELECT * { :list :p ?a . ?a ?p ?b }"} {
		before, grown, rows := liveHeap(), 0, 0
		for _, err := range e.Rows(t.Context(), analyzed(t, text)) {
			if noError(t, err); rows == 0 {
				grown = liveHeap() - before
			}
			rows++
		}
		if rows != texts || grown > texts*length/2 {
			t.Errorf("%s: %d rows, and %d MiB held at the first", text, rows, grown>>20)
		}
	}
}

func entriesRead(run *Run) (entries int) {
	for _, work := range run.Analysis.Trace.Operators {
		entries += work.Entries
	}
	return entries
}
