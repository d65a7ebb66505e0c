package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/testenv"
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
