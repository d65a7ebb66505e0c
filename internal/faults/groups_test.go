package faults

import (
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/node"
)

const crowd = 32

// insertAtOnce makes a crowd of writes through the first peer, and calls meanwhile while they run.
func (s story) insertAtOnce(meanwhile func()) (outcomes [crowd]error) {
	var clients sync.WaitGroup
	for n := range crowd {
		clients.Go(func() { outcomes[n] = s.insert(0, n) })
	}
	meanwhile()
	clients.Wait()
	return outcomes
}

// transactions counts those of a peer's store, each of which is a sync.
func (s story) transactions(i int) int {
	return int(binary.BigEndian.Uint64(must(os.ReadFile(filepath.Join(s.machines[i].dir, "store", "WATERMARK")))))
}

func (s story) journals(i int) []string {
	return must(filepath.Glob(filepath.Join(s.machines[i].dir, "journal", "*.journal")))
}

func TestWritesThatComeTogetherShareTheirSyncs(t *testing.T) {
	tellWith(t, 3, node.Config{RepairAfter: repairAfter, ShardSize: 1000}, func(s story) {
		before := [3]int{s.transactions(0), s.transactions(1), s.transactions(2)}
		journals := map[string]bool{}
		outcomes := s.insertAtOnce(func() {
			for range 200 { // a journal lasts for a round trip at least
				for _, path := range s.journals(0) {
					journals[path] = true
				}
				time.Sleep(time.Millisecond)
			}
		})
		s.do(errors.Join(outcomes[:]...))
		// The first to come does not wait for the others.
		if len(journals) == 0 || len(journals) > 2 {
			s.Errorf("%d journals", len(journals))
		}
		for i, count := range before {
			if count = s.transactions(i) - count; count > 2 {
				s.Errorf("%d transactions on peer %d", count, i)
			}
		}
		s.expectSound(1, allQuads+crowd)
	})
}

// With one copy of each shard, a peer that is cut off holds up just the writes to its shards.
func TestNoWriteFailsForAnotherInItsGroup(t *testing.T) {
	const away = 2
	for name, c := range map[string]struct {
		after time.Duration
		want  error
	}{
		"before the survey":   {0, node.ErrUnavailable},
		"before the delivery": {22 * time.Millisecond, node.ErrPending},
	} {
		t.Run(name, func(t *testing.T) {
			tellWith(t, 5, node.Config{Replicas: 1, RepairAfter: time.Hour}, func(s story) {
				s.expectFresh(0, allQuads) // so that the writer knows all shards
				outcomes := s.insertAtOnce(func() {
					time.Sleep(c.after)
					s.isolate(away)
				})
				done, pending, wanted := 0, 0, 0
				for n, err := range outcomes {
					if err == nil {
						done++
						continue
					}
					if errors.Is(err, node.ErrPending) {
						pending++
					}
					if errors.Is(err, c.want) {
						wanted++
					}
					if s.insert(0, n) == nil {
						s.Errorf("write %d succeeds alone, and in the crowd gave %v", n, err)
					}
				}
				if done < 2 || wanted < 2 {
					s.Fatalf("the story needs both outcomes: %v", outcomes)
				}
				s.reconnect()
				s.rest()
				s.expectSound(1, allQuads+done+pending)
			})
		})
	}
}
