package remote

import (
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/limits"
)

// A Client has what one peer knows of outside endpoints. It is safe for concurrent use.
type Client struct {
	fetcher *fetch.Fetcher
	keyring keyring
	now     func() time.Time

	mutex   sync.Mutex
	traits  cache[*traits]
	probes  cache[bool]
	flights map[digest]*flight

	outcomes [len(outcomeNames)]atomic.Uint64
}

// NewClient returns a client that sends all its requests through f.
func NewClient(f *fetch.Fetcher, credentials []Credential) (*Client, error) {
	ring, err := newKeyring(credentials)
	if err != nil {
		return nil, err
	}
	return &Client{
		fetcher: f, keyring: ring, now: time.Now,
		traits: newCache[*traits](limits.KeptEndpoints), probes: newCache[bool](limits.KeptProbes), flights: map[digest]*flight{},
	}, nil
}

// An outcome is how one HTTP request has ended.
type outcome int

const (
	answered outcome = iota
	redirected
	throttled
	refused
	failed
	cancelled
)

var outcomeNames = [...]string{"answered", "redirected", "throttled", "refused", "failed", "cancelled"}

// outcomeOf takes 0 for no response.
func outcomeOf(status int) outcome {
	switch {
	case status/100 == 2:
		return answered
	case status/100 == 3:
		return redirected
	case fetch.IsBusy(status):
		return throttled
	case status/100 == 4, status == http.StatusInternalServerError, status == http.StatusNotImplemented:
		return refused
	default:
		return failed
	}
}

// Requests counts all HTTP requests so far by their outcome. The keys are always the
// same: answered, redirected, throttled, refused, failed and cancelled.
func (c *Client) Requests() map[string]uint64 {
	counts := map[string]uint64{}
	for i, name := range outcomeNames {
		counts[name] = c.outcomes[i].Load()
	}
	return counts
}
