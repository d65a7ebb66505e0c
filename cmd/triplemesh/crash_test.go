package main

import (
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/workload"
	"github.com/triplemesh/triplemesh/node"
)

var kills = flag.Int("kills", 3, "the number of loads during which peers are killed")

// A fleet is the processes of one overlay.
type fleet struct {
	*testing.T
	peers []*process
}

func startFleet(t *testing.T, size int, flags ...string) *fleet {
	f := &fleet{t, []*process{serve(t, flags...)}}
	for len(f.peers) < size {
		f.peers = append(f.peers, serve(t, append(flags, "--join", f.peers[0].invitation())...))
	}
	f.settle()
	return f
}

func (f *fleet) running() []*process {
	return slices.DeleteFunc(slices.Clone(f.peers), func(p *process) bool {
		select {
		case <-p.ended:
			return true
		default:
			return false
		}
	})
}

// settle returns the entries of all running peers together.
func (f *fleet) settle() (entries int) {
	running := f.running()
	for _, n := range settledEntries(f, len(running), func(i int) node.Status { return running[i].status() }) {
		entries += n
	}
	return entries
}

func (f *fleet) kill(numbers ...int) {
	for _, i := range numbers {
		f.peers[i].stop(os.Kill)
	}
}

func (f *fleet) restart(numbers ...int) {
	for _, i := range numbers {
		f.peers[i] = serveOn(f, f.peers[i].dir)
	}
}

// quads returns how many the overlay has, all copies and indexes being the same.
func (f *fleet) quads() int {
	return decode[node.Findings](f, f.running()[0].run("check", "--json")).Quads
}

func generated(t *testing.T, triples int) string {
	document, err := io.ReadAll(workload.NTriples(1, triples))
	if err != nil {
		t.Fatal(err)
	}
	return writeFile(t, "library.nt", string(document))
}

func TestKillsDuringALoadLeaveItAbsentOrWhole(t *testing.T) {
	const triples = 20_000
	f, file, dice := startFleet(t, 4, "--shard-size", "4000"), generated(t, triples), rand.New(rand.NewPCG(1, 1))
	start := time.Now()
	f.peers[0].run("load", file, "--graph", "urn:timed")
	length, size := time.Since(start), f.quads()
	outcomes := map[string]int{}
	for round, before := 0, size; round < *kills; round++ {
		// The loading peer, one or two holders, or all.
		victims := [][]int{{0}, {1 + dice.IntN(3)}, {0, 1, 2, 3}, {1, 2}, {0, 3}}[round%5]
		load := command(t, "load", file, "--graph", fmt.Sprint("urn:", round), "--endpoint", f.peers[0].endpoint)
		if err := load.Start(); err != nil {
			t.Fatal(err)
		}
		time.Sleep(time.Duration(dice.Float64() * float64(length))) // any moment will do
		f.kill(victims...)
		wasAcknowledged := load.Wait() == nil
		f.restart(victims...)
		entries, now := f.settle(), f.quads()
		switch {
		case entries != node.DefaultReplicas*4*now:
			t.Fatalf("round %d: %d entries for %d quads", round, entries, now)
		case now == before+size && wasAcknowledged:
			outcomes["acknowledged"]++
		case now == before+size:
			outcomes["finished after the restart"]++
		case now == before && !wasAcknowledged:
			outcomes["absent"]++
		default:
			t.Fatalf("round %d: %d of %d quads are there, and acknowledged is %v", round, now-before, size, wasAcknowledged)
		}
		before = now
	}
	t.Log(outcomes)
}

func TestSixPeersOutlastTwoKillsTwiceAndKeepWhatIsDeleted(t *testing.T) {
	const triples, deleted = 3000, 1000
	var document strings.Builder
	for n := range triples {
		fmt.Fprintf(&document, "<urn:s%d> <urn:p%d> %d .\n", n/2, n%2, n)
	}
	f := startFleet(t, 6, "--shard-size", "300", "--repair-after", "2s")
	f.peers[0].run("load", writeFile(t, "numbers.ttl", document.String()))
	f.settle()
	expect := func() {
		for _, p := range f.running() {
			p.expectCount("?s ?p ?o", triples-deleted)
			p.expectCount(fmt.Sprintf("?s <urn:p0> ?even ; <urn:p1> ?odd FILTER(?even >= %d)", deleted), (triples-deleted)/2)
			p.expectCount("?s ?p 7", 0)
		}
	}

	f.kill(0, 1)
	if entries := f.settle(); entries != node.DefaultReplicas*3*triples {
		t.Fatalf("%d entries after the repair", entries)
	}
	f.peers[2].run("update", fmt.Sprintf("DELETE { ?s ?p ?o } WHERE { ?s ?p ?o FILTER(?o < %d) }", deleted))
	f.kill(2, 3)
	expect()

	f.kill(4, 5)
	f.restart(0, 1, 2, 3, 4, 5)
	if entries := f.settle(); entries != node.DefaultReplicas*3*(triples-deleted) || f.quads() != triples-deleted {
		t.Errorf("%d entries after the restart", entries)
	}
	expect()
}

func TestAnOperatorTakesAnOverlayDownToOnePeer(t *testing.T) {
	f := startFleet(t, 3, "--shard-size", "300")
	light := serve(t, "--light", "--join", f.peers[0].invitation())
	light.run("load", generated(t, 1000))
	f.settle()
	quads, last, lost := f.quads(), f.peers[2], f.peers[1].status().ID
	expectPrinted := func(p *process, command, want string) {
		t.Helper()
		if got := p.run(command); !strings.Contains(got, want) {
			t.Errorf("%s does not say %q:\n%s", command, want, got)
		}
	}
	expectPrinted(last, "status", "safe: each shard here has 3")
	expectPrinted(light, "status", "light peer")
	expectPrinted(light, "check", "agree on "+number(quads))

	expectPrinted(f.peers[0], "leave", "has left")
	if <-f.peers[0].ended; !f.peers[0].cmd.ProcessState.Success() {
		t.Errorf("after leaving: %v\n%s", f.peers[0].cmd.ProcessState, f.peers[0].log())
	}
	refused(t, "has left its overlay", "serve", "--data", f.peers[0].dir, "--http", "127.0.0.1:0")
	f.settle()
	expectPrinted(last, "status", "under-replicated")

	refused(t, "is running", "forget", lost, "--endpoint", last.endpoint)
	refused(t, "not the ID of a peer", "forget", "bob", "--endpoint", last.endpoint)
	f.kill(1)
	refused(t, lost, "update", "INSERT DATA { <urn:s> <urn:p> 1 }", "--endpoint", last.endpoint)
	expectPrinted(last, "status", "AT RISK")
	expectPrinted(last, "status", "Silent:    "+lost)
	light.run("forget", lost)
	light.run("update", "INSERT DATA { <urn:s> <urn:p> 1 }")
	if entries := f.settle(); entries != 3*(quads+1) {
		t.Errorf("%d entries are left of %d quads", entries, quads+1)
	}
	light.expectCount("?s ?p ?o", quads+1)
	refused(t, "no other peer", "leave", "--endpoint", last.endpoint)
}
