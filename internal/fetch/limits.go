package fetch

import (
	"cmp"
	"time"
)

// Limits bound one fetch. A field that is zero has its default.
type Limits struct {
	Size      int64         // bytes of the body, after its Content-Encoding is undone
	Connect   time.Duration // to find and dial a server, and again to agree on TLS
	Silence   time.Duration // one wait for the server; a slow reader does not count
	Total     time.Duration // from the request to the last byte
	Redirects int
}

const (
	// defaultSize takes the usual dumps unpacked, and stops an endless stream.
	defaultSize = 32 << 30

	// defaultConnect outlasts a few lost packets and a name server that is down.
	defaultConnect = 30 * time.Second

	// defaultSilence lets a server make an export before it sends the first byte.
	defaultSilence = 2 * time.Minute

	// defaultTotal is enough for 10 GB at 1 Mbit/s. Silence ends a dead transfer
	// much sooner, so this is only for a server that drips.
	defaultTotal = 24 * time.Hour

	// defaultRedirects covers a persistent URL, HTTPS, negotiation and a mirror twice over.
	defaultRedirects = 10

	// maxHeaderBytes is far above what real servers send.
	maxHeaderBytes = 1 << 20

	// idleTime keeps a connection for the next document from the same server.
	idleTime = 30 * time.Second

	// maxShownBytes keeps a URL or a server's words to a few lines of a message.
	maxShownBytes = 300
)

func (l Limits) withDefaults() Limits {
	return Limits{
		Size:      cmp.Or(l.Size, defaultSize),
		Connect:   cmp.Or(l.Connect, defaultConnect),
		Silence:   cmp.Or(l.Silence, defaultSilence),
		Total:     cmp.Or(l.Total, defaultTotal),
		Redirects: cmp.Or(l.Redirects, defaultRedirects),
	}
}
