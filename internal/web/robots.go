package web

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/limits"
)

// robots is what came of asking a host for its robots.txt.
type robots struct {
	rules   rules
	err     error // then nothing may be fetched
	expires time.Time
}

func (r robots) isCurrent() bool { return time.Now().Before(r.expires) }

// checkRobots fails unless the host lets this product ask for target.
func (c *call) checkRobots(ctx context.Context, h *host, target *url.URL) error {
	r, err := h.robots.get(ctx, robots.isCurrent, func(ctx context.Context) robots { return c.loadRobots(ctx, h, target) })
	switch {
	case err != nil:
		return err
	case r.err != nil:
		return r.err
	case !r.rules.allow(target):
		return ErrDisallowed
	default:
		return nil
	}
}

// loadRobots follows section 2.3 of RFC 9309.
func (c *call) loadRobots(ctx context.Context, h *host, target *url.URL) robots {
	var text string
	steps := 0
	err := follow(target.Scheme+"://"+target.Host+"/robots.txt", func(url string) (location string, err error) {
		steps++
		text, location, err = c.downloadRobots(ctx, url)
		return location, err
	})
	switch {
	case err == nil, errors.Is(err, ErrBroken): // redirects that lead nowhere count as no file
		rules := parseRules(text)
		h.crawlDelay.SetLimit(rate.Every(rules.crawlDelay))
		c.hosts.put(h.origin, h, len(h.origin)+rules.bytes)
		return robots{rules: rules, expires: time.Now().Add(limits.RobotsTime)}
	case steps > 1 || !errors.Is(err, fetch.ErrForbidden):
		err = failf(err, "asking for robots.txt: %v", err)
	}
	return robots{err: err, expires: time.Now().Add(limits.RobotsFailureTime)}
}

func (c *call) downloadRobots(ctx context.Context, url string) (text, location string, _ error) {
	h := c.host(Host(url))
	reply, err := c.send(ctx, h, url, http.Header{"Accept": {"text/plain, */*;q=0.1"}}, h.rate)
	if err != nil {
		return "", "", err
	}
	defer finish(reply)
	switch {
	case reply.Status >= 500, fetch.IsBusy(reply.Status):
		return "", "", statusError(reply.Status)
	case reply.Status >= 300:
		return "", reply.Location, nil
	}
	body, err := io.ReadAll(io.LimitReader(reply, limits.RobotsBytes+1))
	if text = string(body); len(text) > limits.RobotsBytes {
		text = text[:strings.LastIndexAny(text, "\r\n")+1] // half a rule would say something else
	}
	return text, "", err
}
