package web

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/sleep"
)

// A host has what a peer remembers of one origin.
type host struct {
	origin string
	robots *shared[robots]

	line       line // of the requests that wait for their turn
	rate       *rate.Limiter
	crawlDelay *rate.Limiter
}

func (c *Client) host(origin string) *host {
	return c.hosts.obtain(origin, len(origin), func() *host {
		return &host{
			origin: origin, robots: newShared[robots](), line: newLine(),
			rate:       rate.NewLimiter(min(rate.Limit(c.settings.HostRate), rate.Inf), 1),
			crawlDelay: rate.NewLimiter(rate.Inf, 1),
		}
	})
}

// send makes a request when it has its turn at the host and with each of the limiters.
func (c *call) send(ctx context.Context, h *host, url string, header http.Header, limiters ...*rate.Limiter) (*fetch.Reply, error) {
	tries := 0
	reply, err := c.fetcher.Step(ctx, fetch.Step{
		URL: url, Header: header, Time: c.settings.DocumentTime,
		Sent: func() { c.requests++ },
		Pace: func(enter func() error) error {
			if tries++; tries > limits.DocumentTries {
				return failf(ErrBusy, "the server was busy %d times", limits.DocumentTries)
			}
			return h.takeTurn(ctx, limiters, enter)
		},
	})
	if refusal, isOurs := errors.AsType[*failure](err); isOurs {
		return nil, refusal // of one kind only
	}
	return reply, err
}

// takeTurn waits for the limiters before it takes room at the host, which queries of an
// endpoint there need too. It spends its tokens only then: requests that had spent theirs
// during a pause would all go at its end.
func (h *host) takeTurn(ctx context.Context, limiters []*rate.Limiter, enter func() error) error {
	if err := h.line.enter(ctx); err != nil {
		return err
	}
	defer h.line.leave()
	if wait := untilToken(h.crawlDelay); wait > limits.CrawlDelay && slices.Contains(limiters, h.crawlDelay) {
		return failf(ErrBusy, "robots.txt asks for a wait of %v, which is beyond the limit of %v", wait.Round(time.Second), limits.CrawlDelay)
	}
	for _, limiter := range limiters {
		if err := sleep.For(ctx, untilToken(limiter)); err != nil {
			return err
		}
	}
	if err := enter(); err != nil {
		return err
	}
	for _, limiter := range limiters {
		limiter.Reserve()
	}
	return nil
}

func untilToken(limiter *rate.Limiter) time.Duration {
	return time.Duration((1 - limiter.Tokens()) / float64(limiter.Limit()) * float64(time.Second))
}
