package fetch

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/sleep"
)

// hosts limits the requests in flight to each host, and keeps the pauses that hosts ask for.
type hosts struct {
	limits Limits

	mutex    sync.Mutex
	byOrigin map[string]*host
}

type host struct {
	visitors int // transfers that know of it
	inFlight int
	waiting  []chan struct{} // each is closed when it is given a slot
	moved    time.Time       // when a slot was last taken or given back
	resumes  time.Time       // the end of its pause
	served   int             // responses that asked for no pause
	// closed has the paths that have asked for a pause too long to wait for. That is
	// no limit on the rate but a service that is down, beside which others may be up.
	closed map[string]closure
}

type closure struct {
	began time.Time
	pause time.Duration
}

func (c closure) isOver() bool { return time.Since(c.began) >= min(c.pause, limits.KeptPause) }

func (h *host) reopen() {
	maps.DeleteFunc(h.closed, func(_ string, c closure) bool { return c.isOver() })
}

func (h *host) isIdle() bool {
	h.reopen()
	return h.visitors == 0 && h.resumes.Before(time.Now()) && len(h.closed) == 0
}

func newHosts(limits Limits) *hosts { return &hosts{limits: limits, byOrigin: map[string]*host{}} }

// visit returns the host of an origin, which is kept until done is called and its pauses are over.
func (hs *hosts) visit(origin string) (_ *host, done func()) {
	hs.mutex.Lock()
	defer hs.mutex.Unlock()
	h := hs.byOrigin[origin]
	if h == nil {
		maps.DeleteFunc(hs.byOrigin, func(_ string, h *host) bool { return h.isIdle() })
		h = &host{closed: map[string]closure{}}
		hs.byOrigin[origin] = h
	}
	h.visitors++
	return h, func() {
		hs.mutex.Lock()
		defer hs.mutex.Unlock()
		h.visitors--
	}
}

// enter waits until a request may go to a path of h. The slot is held until leave is first called.
func (hs *hosts) enter(ctx context.Context, h *host, path string) (leave func(), _ error) {
	for {
		if err := hs.checkOpen(h, path); err != nil {
			return nil, err
		}
		if err := hs.sitOut(ctx, hs.pauseLeft(h)); err != nil {
			return nil, err
		}
		if err := hs.take(ctx, h); err != nil {
			return nil, err
		}
		if hs.pauseLeft(h) <= 0 && hs.checkOpen(h, path) == nil {
			return sync.OnceFunc(func() { hs.giveBack(h) }), nil
		}
		hs.giveBack(h)
	}
}

func (hs *hosts) checkOpen(h *host, path string) error {
	hs.mutex.Lock()
	defer hs.mutex.Unlock()
	c, ok := h.closed[path]
	if !ok || c.isOver() {
		return nil
	}
	return failf(ErrBusy, "%v ago the server asked for a pause of %v, which is beyond the limit of %v; try again later",
		inSeconds(time.Since(c.began)), inSeconds(c.pause), hs.limits.Pause)
}

func inSeconds(d time.Duration) time.Duration { return max(d.Round(time.Second), time.Second) }

func (hs *hosts) pauseLeft(h *host) time.Duration {
	hs.mutex.Lock()
	defer hs.mutex.Unlock()
	return time.Until(h.resumes)
}

func (hs *hosts) sitOut(ctx context.Context, pause time.Duration) error {
	if pause <= 0 {
		return nil
	}
	if err := hs.checkPause(ctx, pause); err != nil {
		return err
	}
	return sleep.For(ctx, pause)
}

// checkPause fails for a pause that there is no use in waiting for.
func (hs *hosts) checkPause(ctx context.Context, pause time.Duration) error {
	shown := inSeconds(pause)
	if pause > hs.limits.Pause {
		return failf(ErrBusy, "the server asks for a pause of %v, which is beyond the limit of %v; try again later", shown, hs.limits.Pause)
	}
	if deadline, ok := ctx.Deadline(); ok && pause > time.Until(deadline) {
		return failf(ErrBusy, "the server asks for a pause of %v, which is more than the time that is left", shown)
	}
	return nil
}

func (hs *hosts) take(ctx context.Context, h *host) error {
	turn := make(chan struct{})
	hs.mutex.Lock()
	h.waiting = append(h.waiting, turn)
	hs.admit(h)
	hs.mutex.Unlock()
	for {
		select {
		case <-turn:
			return nil
		case <-time.After(hs.limits.Stall):
			hs.unstall(h)
		case <-ctx.Done():
			if !hs.withdraw(h, turn) {
				hs.giveBack(h)
			}
			return context.Cause(ctx)
		}
	}
}

// admit gives the free slots to those who have waited longest. The caller has the mutex.
func (hs *hosts) admit(h *host) {
	for len(h.waiting) > 0 && h.inFlight < hs.limits.HostRequests {
		h.let(0)
	}
}

func (h *host) let(i int) {
	close(h.waiting[i])
	h.waiting = slices.Delete(h.waiting, i, i+1)
	h.inFlight++
	h.moved = time.Now()
}

// unstall lets one request go beyond the limit. If those in flight have called back
// into this peer and wait for a request of their own, that is the newest.
func (hs *hosts) unstall(h *host) {
	hs.mutex.Lock()
	defer hs.mutex.Unlock()
	if len(h.waiting) > 0 && h.inFlight == hs.limits.HostRequests && time.Since(h.moved) >= hs.limits.Stall {
		h.let(len(h.waiting) - 1)
	}
}

// withdraw reports whether turn was still waiting.
func (hs *hosts) withdraw(h *host, turn chan struct{}) bool {
	hs.mutex.Lock()
	defer hs.mutex.Unlock()
	i := slices.Index(h.waiting, turn)
	if i >= 0 {
		h.waiting = slices.Delete(h.waiting, i, i+1)
	}
	return i >= 0
}

func (hs *hosts) giveBack(h *host) {
	hs.mutex.Lock()
	defer hs.mutex.Unlock()
	h.inFlight--
	h.moved = time.Now()
	hs.admit(h)
}

// A streak counts the refusals of one request during which its host has served no other.
type streak struct{ length, served int }

// heed takes note of a response. If the host is busy, it begins the pause and returns its length.
func (hs *hosts) heed(h *host, path string, response *http.Response, s *streak) (pause time.Duration) {
	hs.mutex.Lock()
	defer hs.mutex.Unlock()
	if !IsBusy(response.StatusCode) {
		h.served++
		return 0
	}
	if s.served != h.served {
		*s = streak{served: h.served}
	}
	pause = retryAfter(response.Header)
	if s.length++; s.length <= hs.limits.Retries {
		pause = max(pause, min(hs.limits.Backoff<<(s.length-1), hs.limits.Pause))
	}
	if pause > hs.limits.Pause {
		h.reopen()
		h.closed[path] = closure{time.Now(), pause}
	} else if resumes := time.Now().Add(pause); resumes.After(h.resumes) {
		h.resumes = resumes
	}
	return pause
}

// IsBusy reports whether a status asks the client to come back later.
func IsBusy(status int) bool {
	return status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable
}

// retryAfter returns 0 if the header is missing, malformed or in the past.
func retryAfter(header http.Header) time.Duration {
	text := header.Get("Retry-After")
	if seconds, err := strconv.ParseFloat(text, 64); err == nil && seconds > 0 {
		return time.Duration(min(seconds, 1e9) * float64(time.Second))
	}
	then, err := http.ParseTime(text)
	if err != nil {
		return 0
	}
	now, err := http.ParseTime(header.Get("Date")) // the server's clock may be off
	if err != nil {
		now = time.Now()
	}
	return max(then.Sub(now), 0)
}
