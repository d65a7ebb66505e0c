package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/node"
)

// BenchmarkLoad loads the real data through the first of some serve processes.
// One peer, which has no copies to make, is the yardstick for five.
func BenchmarkLoad(b *testing.B) {
	data := basicData(b)
	var alone float64
	for _, count := range []int{1, 5} {
		b.Run(fmt.Sprint("peers=", count), func(b *testing.B) {
			var total loadCost
			for range b.N {
				total.add(b, count, data)
			}
			seconds := total.time.Seconds() / float64(b.N)
			if count == 1 {
				alone = seconds
			} else if alone > 0 {
				b.ReportMetric(seconds/alone, "x-one-peer")
			}
			b.ReportMetric(0, "ns/op") // would include the starts and stops
			b.ReportMetric(seconds, "s/load")
			b.ReportMetric(float64(total.peakKiB)/1024, "peak-MiB/peer")
			b.ReportMetric(float64(total.diskBytes)/float64(total.entries), "disk-B/entry")
		})
	}
}

type loadCost struct {
	time                        time.Duration
	peakKiB, diskBytes, entries int64
}

func (c *loadCost) add(b *testing.B, count int, data []string) {
	peers := []*process{serve(b)}
	for len(peers) < count {
		peers = append(peers, serve(b, "--join", peers[0].invitation()))
	}
	begin := time.Now()
	peers[0].run(append([]string{"load"}, data...)...)
	c.time += time.Since(begin)

	for i, entries := range settledEntries(b, count, func(i int) node.Status { return peers[i].status() }) {
		peers[i].stop(os.Interrupt)
		c.entries += int64(entries)
		c.peakKiB = max(c.peakKiB, peers[i].cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
		c.diskBytes += sizeOf(b, peers[i].dir)
	}
}

func sizeOf(b *testing.B, dir string) (size int64) {
	err := filepath.Walk(dir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().IsRegular() && info.Name() != "BALLAST" {
			size += info.Size()
		}
		return err
	})
	if err != nil {
		b.Fatal(err)
	}
	return size
}
