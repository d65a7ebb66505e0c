package httpapi

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"net/http"
	"strings"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/node"
)

var errNoWebSummary = refusal{http.StatusNotFound, "the overlay has no summary of the Web: 'triplemesh web index' makes one"}

func showWebSummary(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	summary, err := peer.WebSummary(r.Context())
	if err == nil {
		writeJSON(w, http.StatusOK, summary)
	}
	return err
}

// indexWeb takes its list under any media type, since curl calls every body a form.
func (s *Server) indexWeb(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	body, err := readBody(w, r, "send the list in parts")
	if err != nil {
		return err
	}
	var urls []string
	if body, err = rdfio.ReadText(strings.NewReader(body)); err == nil {
		urls, err = ParseDocuments(body)
	}
	if err != nil {
		return badRequest("the list of documents: %v", err)
	}
	return s.summarizeWeb(w, r, fmt.Sprintf("index the Web from a list of %d", len(urls)), func(ctx context.Context, options node.WebIndexOptions) (node.WebIndexed, error) {
		return peer.IndexWeb(ctx, urls, options)
	})
}

func (s *Server) refreshWeb(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	return s.summarizeWeb(w, r, "refresh the summary of the Web", func(ctx context.Context, options node.WebIndexOptions) (node.WebIndexed, error) {
		indexed, err := peer.RefreshWeb(ctx, options)
		if err == nil && indexed.Traversal.Indexed == 0 {
			err = errNoWebSummary
		}
		return indexed, err
	})
}

// summarizeWeb answers once the summary is stored.
func (s *Server) summarizeWeb(w http.ResponseWriter, r *http.Request, what string, read func(context.Context, node.WebIndexOptions) (node.WebIndexed, error)) error {
	if err := s.mayReachOut(r); err != nil {
		return err
	}
	given, err := parseParameters(r.URL.RawQuery)
	if err != nil {
		return err
	}
	options, err := given.webIndexOptions()
	if err != nil {
		return err
	}
	r, cancel, err := given.withTimeout(r)
	if err != nil {
		return err
	}
	defer cancel()
	jobOf(r).begin(formIndex, what)
	indexed, err := read(r.Context(), options)
	if s.metrics.countDocuments(&indexed.Traversal); err == nil {
		maskDocuments(&indexed.Traversal)
		writeJSON(w, http.StatusOK, indexed)
	}
	return err
}

func (p parameters) webIndexOptions() (node.WebIndexOptions, error) {
	t, err := p.traversalLimits()
	crawl, crawlErr := p.flag("crawl")
	size, sizeErr := p.size("size")
	return node.WebIndexOptions{
		Crawl: crawl, Size: int(min(size, math.MaxInt32)),
		MaxDocuments: t.MaxDocuments, MaxDepth: t.MaxDepth, MaxBytes: t.MaxBytes, MaxTime: t.MaxTime,
	}, cmp.Or(err, crawlErr, sizeErr)
}

func dropWebSummary(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	switch wasThere, err := peer.DropWebSummary(r.Context()); {
	case err != nil:
		return err
	case !wasThere:
		return errNoWebSummary
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}
