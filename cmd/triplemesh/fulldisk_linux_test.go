package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/node"
)

func TestPeerOnAFullDiskReadsRefusesAndRecovers(t *testing.T) {
	const volumeSize, quads, all = 64 << 20, 500, "SELECT * { ?s ?p ?o }"
	volume := testenv.Mount(t, volumeSize)
	file := func(subject string) string {
		var text strings.Builder
		for i := range quads {
			fmt.Fprintf(&text, "<urn:%s:%d> <urn:p> \"%d\" .\n", subject, i, i)
		}
		return writeFile(t, subject+".nt", text.String())
	}
	first, second := file("first"), file("second")
	peer := serveOn(t, volume.Path("data"), "--listen", loopback)
	peer.run("load", first)

	readsAndRefuses := func() {
		t.Helper()
		volume.Fill(t)
		refused(t, "the disk is full", "load", second, "--endpoint", peer.endpoint)
		if rows := peer.rows(all); rows != quads {
			t.Fatalf("%d rows, want %d", rows, quads)
		}
	}
	readsAndRefuses()
	for _, signal := range []os.Signal{os.Kill, os.Interrupt} {
		if code := peer.stop(signal); signal == os.Interrupt && code != 0 {
			t.Fatalf("exit code %d\n%s", code, peer.log())
		}
		volume.Fill(t)
		peer = serveOn(t, peer.dir)
		readsAndRefuses()
	}

	volume.Release(t, volumeSize)
	peer.run("load", second)
	if rows := peer.rows(all); rows != 2*quads {
		t.Errorf("%d rows, want %d", rows, 2*quads)
	}
}

func TestAnOverlayWritesPastAFullHolderAndReplacesIt(t *testing.T) {
	const volumeSize = 64 << 20
	volume, flags := testenv.Mount(t, volumeSize), []string{"--repair-after", "1s", "--shard-size", "500"}
	f := startFleet(t, 3, flags...)
	f.peers = append(f.peers, serveOn(t, volume.Path("data"), append(flags, "--listen", loopback, "--join", f.peers[0].invitation())...))
	full := f.peers[3]
	f.peers[0].run("load", generated(t, 1000))
	f.settle()
	before := f.quads()

	volume.Fill(t)
	await(t, "the peer to notice", func() bool { return full.status().DiskFull != "" })
	f.peers[0].run("update", "INSERT { GRAPH <urn:copy> { ?s ?p ?o } } WHERE { ?s ?p ?o }")
	f.peers[0].run("update", "INSERT { ?s ?p ?o ; <urn:seen> true } WHERE { ?s ?p ?o }")
	full.expectCount("GRAPH <urn:copy> { ?s ?p ?o }", before)
	if entries, found := f.settle(), decode[node.Findings](t, full.run("check", "--json")); found.UnderReplicated > 0 || entries != 3*(3*found.Quads+before) {
		t.Errorf("%d entries, and %+v", entries, found)
	}
}
