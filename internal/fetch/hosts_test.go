package fetch

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/sleep"
)

// inMemory returns a fetcher that opens no socket, so that synctest's clock runs. Each connection serves one request.
func inMemory(t *testing.T, handler http.HandlerFunc) *Fetcher {
	var servers sync.WaitGroup
	t.Cleanup(servers.Wait)
	f := NewOver(func(context.Context, string, string) (net.Conn, error) {
		near, far := net.Pipe()
		servers.Go(func() {
			defer far.Close()
			if r, err := http.ReadRequest(bufio.NewReader(far)); err == nil {
				recorder := httptest.NewRecorder()
				handler(recorder, r.WithContext(t.Context()))
				_ = recorder.Result().Write(far) // the client may have left
			}
		})
		return near, nil
	})
	f.transport.DisableKeepAlives = true
	return f
}

func wantOK(t *testing.T, f *Fetcher, url string) {
	t.Helper()
	if status, _, err := send(t.Context(), f, Request{URL: url}); err != nil || status != http.StatusOK {
		t.Errorf("%s: got %d, error %v", url, status, err)
	}
}

func TestRequestsInFlightAreLimitedByHost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var inFlight atomic.Int32
		release := make(chan struct{})
		f := inMemory(t, func(_ http.ResponseWriter, r *http.Request) {
			if r.Host != "other.test" {
				inFlight.Add(1)
				<-release
			}
		})
		var requests sync.WaitGroup
		for i := range 20 {
			requests.Go(func() { wantOK(t, f, []string{"http://busy.test/a", "http://BUSY.test:80/b"}[i%2]) })
		}
		synctest.Wait()
		if wantOK(t, f, "http://other.test"); inFlight.Load() != limits.HostRequests {
			t.Errorf("%d are in flight", inFlight.Load())
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, _, err := send(ctx, f, Request{URL: "http://busy.test"}); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("a request that waited gave %v", err)
		}
		if time.Sleep(10 * limits.HostStall); inFlight.Load() != limits.HostRequests+1 {
			t.Errorf("after a stall, %d are in flight", inFlight.Load())
		}
		close(release)
		requests.Wait()
		if wantOK(t, f, "http://third.test"); len(f.hosts.byOrigin) != 1 {
			t.Errorf("idle hosts are kept: %v", f.hosts.byOrigin)
		}
	})
}

func TestServerThatCallsBackIsAnswered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var f *Fetcher
		f = inMemory(t, func(_ http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/outer" {
				time.Sleep(time.Millisecond)
				wantOK(t, f, "http://host.test/inner")
			}
		})
		var requests sync.WaitGroup
		for range 2 * limits.HostRequests {
			requests.Go(func() { wantOK(t, f, "http://host.test/outer") })
		}
		requests.Wait()
	})
}

func TestYieldedResponseHoldsNoSlot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := inMemory(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "body") })
		for range 2 * limits.HostRequests {
			response, err := f.Send(t.Context(), Request{URL: "http://host.test"})
			if err != nil {
				t.Fatal(err)
			}
			defer response.Close()
			response.Yield()
		}
	})
}

// These times are those of synctest's clock, which is exact.
func TestPauseIsWhatTheHostAsksFor(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct {
		status           int
		retryAfter, date string
		want             []time.Duration // when each request comes
		words            string
	}{
		{429, "7", "", []time.Duration{0, 7000 * ms, 14_000 * ms}, ""},
		{503, "Fri, 01 Jan 2027 00:00:09 GMT", "Fri, 01 Jan 2027 00:00:00 GMT", []time.Duration{0, 9000 * ms, 18_000 * ms}, ""},
		{503, "Sat, 01 Jan 2000 00:00:03 GMT", "", []time.Duration{0, 3000 * ms, 3200 * ms}, ""},
		{429, "", "", []time.Duration{0, 100 * ms, 300 * ms}, ""},
		{429, "-1", "", []time.Duration{0, 100 * ms, 300 * ms}, ""},
		{429, "61", "", []time.Duration{0}, "a pause of 1m1s, which is beyond the limit of 1m0s"},
		{429, "99999999999999999999", "", []time.Duration{0}, "beyond the limit"},
		{503, "31", "", []time.Duration{0}, "more than the time that is left"},
	} {
		synctest.Test(t, func(t *testing.T) {
			began := time.Now()
			var got []time.Duration
			f := inMemory(t, func(w http.ResponseWriter, _ *http.Request) {
				if got = append(got, time.Since(began)); len(got) < 3 {
					w.Header().Set("Retry-After", c.retryAfter)
					w.Header().Set("Date", c.date)
					w.WriteHeader(c.status)
				}
			})
			ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
			defer cancel()
			_, _, err := send(ctx, f, Request{URL: "http://host.test"})
			if c.words != "" {
				if !errors.Is(err, ErrFailed) || !strings.Contains(err.Error(), c.words) || time.Since(began) > 0 {
					t.Errorf("%+v: got %v after %v", c, err, time.Since(began))
				}
				if _, _, err = send(ctx, f, Request{URL: "http://host.test/?next"}); err == nil {
					t.Errorf("%+v: the next request did not know of the pause", c)
				}
			} else if err != nil {
				t.Error(err)
			}
			if !slices.Equal(got, c.want) {
				t.Errorf("%+v: requests came at %v", c, got)
			}
		})
	}
}

func TestPauseTooLongToWaitForClosesOnlyItsPath(t *testing.T) {
	for seconds, words := range map[int]string{3600: "1m30s ago the server asked for a pause of 1h0m0s", 120: "a pause of 2m0s"} {
		synctest.Test(t, func(t *testing.T) {
			requests := 0
			f := inMemory(t, func(w http.ResponseWriter, _ *http.Request) {
				if requests++; requests == 1 {
					w.Header().Set("Retry-After", strconv.Itoa(seconds))
					w.WriteHeader(http.StatusServiceUnavailable)
				}
			})
			const down, later = "http://host.test/down", 90 * time.Second
			if _, _, err := send(t.Context(), f, Request{URL: down}); !errors.Is(err, ErrFailed) {
				t.Fatalf("got %v", err)
			}
			wantOK(t, f, "http://host.test/up")
			wantOK(t, f, "http://other.test/down")
			time.Sleep(later)
			if _, _, err := send(t.Context(), f, Request{URL: down}); !errors.Is(err, ErrFailed) || !strings.Contains(err.Error(), words) || requests != 3 {
				t.Errorf("got %v after %d requests", err, requests)
			}
			time.Sleep(min(time.Duration(seconds)*time.Second, limits.KeptPause) - later)
			wantOK(t, f, down)
		})
	}
}

func TestPauseIsSharedAndRetriesEndOnlyWithoutProgress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var mutex sync.Mutex
		var resumes time.Time
		var requests int
		f := inMemory(t, func(w http.ResponseWriter, r *http.Request) {
			mutex.Lock()
			defer mutex.Unlock()
			if time.Now().Before(resumes) {
				t.Errorf("%s came during the pause", r.URL.Path)
			}
			if requests++; r.URL.Path == "/never" || r.URL.Path == "/unlucky" && requests < 4*limits.HostRetries {
				resumes = time.Now().Add(time.Second)
				w.Header().Set("Retry-After", "1")
				w.WriteHeader(http.StatusTooManyRequests)
			}
		})
		if status, _, err := send(t.Context(), f, Request{URL: "http://host.test/never"}); err != nil || status != http.StatusTooManyRequests || requests != 1+limits.HostRetries {
			t.Errorf("got %d after %d requests, error %v", status, requests, err)
		}
		wantOK(t, f, "http://host.test/other")

		requests = 0
		serveAnother := func(int) {
			mutex.Lock()
			defer mutex.Unlock()
			f.hosts.heed(f.hosts.byOrigin["http://host.test:80"], "/other", &http.Response{StatusCode: http.StatusOK}, nil)
		}
		if status, _, err := send(t.Context(), f, Request{URL: "http://host.test/unlucky", Sent: serveAnother}); err != nil || status != http.StatusOK {
			t.Errorf("while the host served others: got %d, error %v", status, err)
		}
	})
}

func TestSendIsBoundedInTime(t *testing.T) {
	for words, limit := range map[string]time.Duration{"the server sent nothing for 2m0s": 0, "it took longer than the limit of 1s": time.Second} {
		synctest.Test(t, func(t *testing.T) {
			f := inMemory(t, func(_ http.ResponseWriter, r *http.Request) { _ = sleep.For(r.Context(), time.Hour) })
			if _, _, err := send(t.Context(), f, Request{URL: "http://host.test", Time: limit}); !errors.Is(err, ErrFailed) || err.Error() != words {
				t.Errorf("got %v", err)
			}
		})
	}
}
