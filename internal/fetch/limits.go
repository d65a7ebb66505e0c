package fetch

import (
	"cmp"
	"time"

	"github.com/triplemesh/triplemesh/internal/limits"
)

// Limits bound one fetch. A field that is zero has its default.
type Limits struct {
	Size      int64         // bytes of the body, after its Content-Encoding is undone
	Connect   time.Duration // to find and dial a server, and again to agree on TLS
	Silence   time.Duration // one wait for the server; a slow reader does not count
	Total     time.Duration // from the request to the last byte
	Redirects int

	// These hold only for [Fetcher.Send] and [Fetcher.Step].
	HostRequests int           // in flight to one host
	Stall        time.Duration // with all of those in flight and none ending, after which one more may go
	Pause        time.Duration // the longest Retry-After that is waited for
	Backoff      time.Duration // the shortest pause, which doubles with each retry
	Retries      int           // in a row, while the host answers no other request
}

const (
	// maxHeaderBytes is far above what real servers send.
	maxHeaderBytes = 1 << 20

	// idleTime keeps a connection for the next document from the same server.
	idleTime = 30 * time.Second

	// maxShownBytes keeps a URL or a server's words to a few lines of a message.
	maxShownBytes = 300
)

func (l Limits) withDefaults() Limits {
	return Limits{
		Size:      cmp.Or(l.Size, limits.FetchBytes),
		Connect:   cmp.Or(l.Connect, limits.FetchConnect),
		Silence:   cmp.Or(l.Silence, limits.FetchSilence),
		Total:     cmp.Or(l.Total, limits.FetchTime),
		Redirects: cmp.Or(l.Redirects, limits.FetchRedirects),

		HostRequests: cmp.Or(l.HostRequests, limits.HostRequests),
		Stall:        cmp.Or(l.Stall, limits.HostStall),
		Pause:        cmp.Or(l.Pause, limits.HostPause),
		Backoff:      cmp.Or(l.Backoff, limits.HostBackoff),
		Retries:      cmp.Or(l.Retries, limits.HostRetries),
	}
}
