package web

import (
	"fmt"
	"math"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/limits"
)

// wantGaps checks the times between the requests for documents.
func (s *site) wantGaps(want ...time.Duration) {
	s.Helper()
	var got []time.Duration
	visits := s.visitsTo("/doc")
	for i, v := range visits[1:] {
		got = append(got, v.at.Sub(visits[i].at).Round(time.Millisecond))
	}
	if !slices.Equal(got, want) {
		s.Errorf("the gaps were %v, want %v", got, want)
	}
}

func TestRateIsLimitedByHost(t *testing.T) {
	const gap = 10 * time.Second
	inMemory(t, Settings{HostRate: 0.1, DocumentTime: time.Second}, func(s *site) {
		s.on("*", answer(200, turtle, "Cache-Control: max-age=3600"))
		s.getAll(4)
		s.wantGaps(gap, gap, gap)
		began := time.Now()
		if s.getAll(4); time.Since(began) > 0 {
			s.Error("the cache waited for a turn")
		}
		if s.get("http://b.test/"); !s.visitsTo("/robots.txt")[1].at.Equal(began) {
			s.Error("another host waited for a turn")
		}
	})
}

func TestRequestsInFlightAreLimitedByHost(t *testing.T) {
	inMemory(t, Settings{HostRate: math.Inf(1)}, func(s *site) {
		s.on("*", slowly(time.Second, answer(200, turtle)))
		s.getAll(limits.HostRequests + 1)
		s.wantGaps(append(make([]time.Duration, limits.HostRequests-1), time.Second)...)
	})
}

func TestRetryAfterPausesTheHostAndNoBurstFollows(t *testing.T) {
	const gap = time.Second / limits.HostRate
	inMemory(t, Settings{}, func(s *site) {
		s.on("*", func(w http.ResponseWriter, r *http.Request) {
			s.on("*", answer(200, turtle))
			answer(429, "", "Retry-After: 30")(w, r)
		})
		if requests := s.getAll(4); requests != 6 {
			s.Errorf("%d requests were counted", requests)
		}
		s.wantGaps(30*time.Second, gap, gap, gap)
	})
}

func TestBusyDocumentIsGivenUpWhileItsHostServesOthers(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		s.on("*", answer(200, turtle))
		s.on("/busy", answer(503, ""))
		var others sync.WaitGroup
		defer others.Wait()
		others.Go(func() {
			for range 3 * limits.DocumentTries {
				s.get(home + "/doc")
			}
		})
		s.wantFailure(home+"/busy", ErrBusy, "the server was busy 10 times")
	})
}

func TestCrawlDelay(t *testing.T) {
	const gap = 30500 * time.Millisecond
	inMemory(t, Settings{}, func(s *site) {
		s.on("*", answer(200, turtle))
		s.on("/robots.txt", answer(200, "User-agent: *\nCrawl-delay: 30.5"))
		s.getAll(4)
		s.wantGaps(gap, gap, gap)

		s.on("/robots.txt", answer(200, "User-agent: *\nCrawl-delay: 3600"))
		s.get("http://b.test/first")
		s.wantFailure("http://b.test/second", ErrBusy, "a wait of 1h0m0s, which is beyond the limit of 1m0s")
	})
}

func TestHostsAreForgotten(t *testing.T) {
	client := NewClient(nil, Settings{})
	const room = limits.KeptHostBytes / entryBytes
	for i := range room + 1 {
		client.host(fmt.Sprint(i))
	}
	if kept := client.hosts.entries.Len(); kept > room {
		t.Errorf("%d hosts are kept", kept)
	}
}
