package web

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"mime"
	"net/http"
	"strings"
	"unsafe"

	"github.com/dustin/go-humanize"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/triples"
)

// read returns the quads of a document, or the URL of the RDF that a web page points to.
func (c *call) read(ctx context.Context, r *response) (_ []triples.Quad, location string, _ error) {
	var quads []triples.Quad
	err := c.withEachHint(r, func(options rdfio.Options) (err error) {
		quads, err = c.parse(ctx, r.body, options)
		return err
	})
	switch {
	case err == nil:
		return quads, "", nil
	case len(quads) == 0 && r.mayBeHTML(err):
		return c.readHTML(ctx, r)
	default:
		return nil, "", r.explain(err)
	}
}

var errHeadEnds = errors.New("the head ends")

type headEnd struct{}

func (headEnd) Read([]byte) (int, error) { return 0, errHeadEnds }

// checkHead fails if the start of a body shows that the rest is not worth reading.
func (c *call) checkHead(r *response) error {
	err := c.withEachHint(r, func(options rdfio.Options) error {
		options.Fetch = func(string) (io.ReadCloser, error) { return nil, errHeadEnds }
		for _, err := range rdfio.Read(io.MultiReader(bytes.NewReader(r.body), headEnd{}), options) {
			return err
		}
		return nil
	})
	if err == nil || errors.Is(err, errHeadEnds) || r.mayBeHTML(err) {
		return nil
	}
	return r.explain(err)
}

// withEachHint reads in the format that the server names. As that is often wrong, it reads again
// after a syntax error in the format that the content shows. The attempt that came further counts.
func (c *call) withEachHint(r *response, read func(rdfio.Options) error) error {
	options := rdfio.Options{
		MediaType: r.header.Get("Content-Type"), Base: r.base, BlankPrefix: c.BlankPrefix, ExpandedBytes: c.settings.DocumentBytes,
	}
	err := read(options)
	first, isSyntax := errors.AsType[*rdfio.SyntaxError](err)
	if !isSyntax || first.Unwrap() != nil {
		return err
	}
	_, parameters, _ := strings.Cut(options.MediaType, ";")
	options.MediaType = "text/plain;" + parameters
	err = read(options)
	if second, ok := errors.AsType[*rdfio.SyntaxError](err); ok && cmp.Or(second.Line-first.Line, second.Column-first.Column) <= 0 {
		return first
	}
	return err
}

// parse returns the quads before an error too.
func (c *call) parse(ctx context.Context, text []byte, options rdfio.Options) (quads []triples.Quad, _ error) {
	if err := c.parsers.enter(ctx); err != nil {
		return nil, err
	}
	defer c.parsers.leave()
	options.Fetch = func(iri string) (io.ReadCloser, error) {
		c.parsers.leave() // so that a slow host keeps no other document waiting
		defer func() { c.parsers <- struct{}{} }()
		return c.openContext(ctx, iri)
	}
	limit := limits.DocumentQuadRatio * max(c.settings.DocumentBytes, limits.DocumentBytes)
	var size int64
	for quad, err := range rdfio.Read(bytes.NewReader(text), options) {
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return quads, err
		}
		if size += quadBytes(quad); size > limit {
			return quads, failf(ErrTooLarge, "its triples take more than the limit of %s", humanize.IBytes(uint64(limit)))
		}
		quads = append(quads, quad)
	}
	return quads, nil
}

func quadBytes(q triples.Quad) int64 {
	text := len(q.Subject.Value()) + len(q.Predicate.Value()) + len(q.Object.Value()) + len(q.Object.Datatype()) + len(q.Object.Language()) + len(q.Graph.Value())
	return int64(text) + int64(unsafe.Sizeof(q))
}

// mayBeHTML is for a body that is not RDF, for the reason that err gives.
func (r *response) mayBeHTML(err error) bool {
	if errors.Is(err, rdfio.ErrHTML) {
		return true
	}
	_, isSyntax := errors.AsType[*rdfio.SyntaxError](err)
	return isSyntax && (r.mediaType() == "text/html" || r.mediaType() == xhtml) && strings.HasPrefix(http.DetectContentType(r.body), "text/")
}

func (r *response) mediaType() string {
	name, _, _ := mime.ParseMediaType(r.header.Get("Content-Type"))
	return name
}

// explain words an error of rdfio.
func (r *response) explain(err error) error {
	if ours, ok := errors.AsType[*failure](err); ok {
		return ours
	}
	if found := http.DetectContentType(r.body); !strings.HasPrefix(found, "text/") && found != "application/octet-stream" {
		return failf(ErrBroken, "it is %s, not RDF", found)
	}
	return contentError(err)
}
