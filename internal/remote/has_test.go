package remote

import (
	"context"
	"errors"
	"net/http"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/remote/remotetest"
)

func wantHas(t *testing.T, e *Endpoint, text string, want bool) {
	t.Helper()
	if got, err := e.Has(t.Context(), pattern(t, text)); err != nil || got != want {
		t.Errorf("%s: got %v, error %v", text, got, err)
	}
}

func TestProbesExpire(t *testing.T) {
	e, _ := start(t, numbers(1, 1), remotetest.Quirks{})
	began := time.Now()
	for _, c := range []struct {
		later time.Duration
		sent  int
	}{{0, 3}, {limits.ProbeNoTime - 1, 3}, {limits.ProbeNoTime, 5}, {limits.ProbeYesTime, 8}} {
		e.client.now = func() time.Time { return began.Add(c.later) }
		wantHas(t, e, "?s :p ?o", true)
		wantHas(t, e, "[] :p ?other", true)
		wantHas(t, e, "?s :p ?s", false)
		wantHas(t, e, "?s :q ?o", false)
		if wantHas(t, e, "1 :p ?o", false); e.Work().Probes != c.sent {
			t.Errorf("after %v: %+v, want %d probes", c.later, e.Work(), c.sent)
		}
	}
}

func TestCacheIsBounded(t *testing.T) {
	c, now := newCache[int](2), time.Now()
	for i, key := range []string{"a", "b", "c"} {
		c.put(digestOf(key), i, now.Add(time.Hour))
	}
	_, hasOldest := c.get(digestOf("a"), now)
	if newest, _ := c.get(digestOf("c"), now); hasOldest || newest != 2 {
		t.Errorf("it has the oldest: %v, and the newest as %d", hasOldest, newest)
	}
}

func TestEqualProbesShareARequestButNotACancellation(t *testing.T) {
	arrived := make(chan struct{})
	e, server := start(t, numbers(1, 1), remotetest.Quirks{Hook: func(_ http.ResponseWriter, r *http.Request, number int) bool {
		if number == 1 {
			close(arrived)
			<-r.Context().Done()
		}
		return number == 1
	}})
	ctx, cancel := context.WithCancel(t.Context())
	var queries errgroup.Group
	queries.Go(func() error {
		_, err := e.Has(ctx, pattern(t, "?s :p ?o"))
		return err
	})
	<-arrived
	for range 8 {
		queries.Go(func() error {
			wantHas(t, open(t, e.client, server.URL), "?s :p ?o", true)
			return nil
		})
	}
	cancel()
	if err := queries.Wait(); !errors.Is(err, context.Canceled) || len(server.Requests()) != 2 {
		t.Errorf("got %v, and %d requests", err, len(server.Requests()))
	}
}

func TestFailedProbeIsNotKept(t *testing.T) {
	e, _ := start(t, numbers(1, 1), remotetest.Quirks{Hook: func(w http.ResponseWriter, r *http.Request, number int) bool {
		return number == 1 && sending(http.StatusGatewayTimeout, "")(w, r, number)
	}})
	_, err := e.Has(t.Context(), pattern(t, "?s :p ?o"))
	wantFailure(t, e, err, "504")
	wantHas(t, e, "?s :p ?o", true)
}

func TestOtherWaysToAnswerASK(t *testing.T) {
	for row, want := range map[string]bool{"": false, `{"__ASK_RETVAL":{"type":"literal","value":"0"}}`: false, `{"__ASK_RETVAL":{"type":"literal","value":"1"}}`: true} {
		e, _ := start(t, nil, remotetest.Quirks{Hook: sending(http.StatusOK, `{"head":{"vars":["__ASK_RETVAL"]},"results":{"bindings":[`+row+`]}}`)})
		wantHas(t, e, "?s :p ?o", want)
	}
	e, _ := start(t, numbers(2, 1), remotetest.Quirks{Hook: refusing("ASK")})
	wantHas(t, e, "?s :p ?o", true)
	wantHas(t, e, ":0 :p 0", true)
	wantHas(t, e, "?s :q ?o", false)
}
