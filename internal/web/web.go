// Package web turns one URL of the Linked Data Web into quads, with good manners: it obeys
// robots.txt, paces its requests to each host, and caches what HTTP lets it. It knows
// nothing of queries, or of which links are worth following.
package web

import (
	"cmp"
	"context"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/triples"
)

// Settings hold for all queries of a peer. A field that is zero has its default.
type Settings struct {
	HostRate      float64 // requests a second to one host
	CacheBytes    int
	DocumentBytes int64         // after any decompression
	DocumentTime  time.Duration // from sending a request to the last byte; waiting for a turn does not count
}

// A Client reads documents, any number at a time. It runs nothing between calls, and so needs no closing.
type Client struct {
	fetcher  *fetch.Fetcher
	settings Settings

	// parsers lets few documents be parsed at once, since each may take many times its size in memory.
	parsers line

	calls     atomic.Uint64
	hosts     *recent[string, *host]
	responses *recent[resource, *response]
	contexts  *recent[contextKey, *shared[remoteContext]]
}

// NewClient returns a Client that reaches what the fetcher may.
func NewClient(fetcher *fetch.Fetcher, settings Settings) *Client {
	return &Client{
		fetcher: fetcher,
		settings: Settings{
			HostRate:      cmp.Or(settings.HostRate, limits.HostRate),
			DocumentBytes: cmp.Or(settings.DocumentBytes, limits.DocumentBytes),
			DocumentTime:  cmp.Or(settings.DocumentTime, limits.DocumentTime),
		},
		parsers:   make(line, runtime.GOMAXPROCS(0)),
		hosts:     newRecent[string, *host](limits.KeptHostBytes),
		responses: newRecent[resource, *response](cmp.Or(settings.CacheBytes, limits.WebCacheBytes)),
		contexts:  newRecent[contextKey, *shared[remoteContext]](limits.SharedContextBytes),
	}
}

// Options say how to read one document.
type Options struct {
	// BlankPrefix, of letters and digits, starts every blank node label.
	BlankPrefix string
	// Revalidate asks the server even about a response that is fresh in the cache.
	Revalidate bool
}

// A Page is a document or a redirect.
type Page struct {
	Location string         // of a redirect, as [Locate] gives it; then there are no quads
	Quads    []triples.Quad // as the document has them, graphs included
	Bytes    int64          // of the body, unpacked, also if it came from the cache
	IsCached bool           // the body was not transferred
	Requests int            // that this call made: robots.txt, retries and JSON-LD contexts included
}

// documentTypes puts HTML after all RDF, and before what only its content can tell.
const documentTypes = rdfio.Accept + ", text/html;q=0.2, application/xhtml+xml;q=0.2"

// A call is one Get, with all the requests that it takes.
type call struct {
	*Client
	Options
	number   uint64 // calls that begin later have higher ones
	requests int
}

// Get reads what is at a URL. It returns a redirect and does not follow it, because many
// IRIs lead to one document, which the caller reads once. With an error the page has no
// quads, but says what was spent. If ctx has ended, the error is its cause.
func (c *Client) Get(ctx context.Context, url string, options Options) (Page, error) {
	call := &call{Client: c, Options: options, number: c.calls.Add(1)}
	page, err := call.get(ctx, url)
	page.Requests = call.requests
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	return page, err
}

func (c *call) get(ctx context.Context, url string) (Page, error) {
	r, isCached, err := c.retrieve(ctx, resource{url, documentTypes})
	page := Page{Bytes: int64(len(r.body)), IsCached: isCached}
	switch {
	case err != nil:
	case r.location != "":
		page.Location, err = redirect(r.location)
	default:
		page.Quads, page.Location, err = c.read(ctx, r)
	}
	return page, err
}
