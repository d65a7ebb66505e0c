package remote

import (
	"crypto/rand"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/triplemesh/triplemesh/triples"
)

// An Endpoint is an outside endpoint during one run of a query. It is safe for concurrent use.
type Endpoint struct {
	client           *Client
	name             string
	identity         digest
	address, dataset string // the URL, and the protocol's parameters that it had
	authorization    string
	secrets          *strings.Replacer

	blankPrefix string
	responses   atomic.Int64
	// rejected has the first of each list of filters that the endpoint has refused.
	rejected sync.Map
	trials   sync.Map // a *trial for each length

	mutex    sync.Mutex
	work     Work
	underWay int
	since    time.Time // when underWay last left 0
}

// Open returns the endpoint at a URL, and sends nothing.
func (c *Client) Open(url string) (*Endpoint, error) {
	target, err := parseAddress(url)
	if err != nil {
		return nil, &failure{ErrFailed, err.Error()}
	}
	credential := c.keyring.find(target)
	e := &Endpoint{
		client: c, name: Name(url), identity: digestOf(target.String()),
		authorization: credential.authorization(), secrets: strikeOut(target, credential),
		blankPrefix: "r" + strings.ToLower(rand.Text()[:13]),
	}
	e.address, e.dataset = splitDataset(*target)
	return e, nil
}

// Name is [Name] of the endpoint's URL.
func (e *Endpoint) Name() string { return e.name }

// Gave reports whether a blank node came from e.
func (e *Endpoint) Gave(blank triples.Term) bool {
	return blank.Kind() == triples.KindBlank && strings.HasPrefix(blank.Value(), e.blankPrefix)
}

// relabel makes a label that is valid, and that no other response has. It needs no
// table, since a response may be of any size.
func (e *Endpoint) relabel(blank triples.Term, response int64) triples.Term {
	label := append(strconv.AppendInt([]byte(e.blankPrefix), response, 10), '_')
	for _, c := range []byte(strings.TrimPrefix(blank.Value(), "nodeID://")) { // Virtuoso's
		if 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' {
			label = append(label, c)
		} else {
			label = fmt.Appendf(label, "_%02x", c)
		}
	}
	return triples.Blank(string(label))
}

// Work returns what has been asked of the endpoint so far.
func (e *Endpoint) Work() Work {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	work := e.work
	if e.underWay > 0 {
		work.Time += time.Since(e.since)
	}
	return work
}

func (e *Endpoint) begin() {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.underWay++; e.underWay == 1 {
		e.since = time.Now()
	}
}

func (e *Endpoint) end(rows int, bytes int64) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.work.Rows += rows
	e.work.Bytes += bytes
	if e.underWay--; e.underWay == 0 {
		e.work.Time += time.Since(e.since)
	}
}

// count takes note of one HTTP request.
func (e *Endpoint) count(o outcome, isProbe bool) {
	e.client.outcomes[o].Add(1)
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.work.Requests++; isProbe {
		e.work.Probes++
	}
}

func (e *Endpoint) noteStale() {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.work.IsStale = true
}
