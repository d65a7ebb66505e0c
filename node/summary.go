package node

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/remote"
	"github.com/triplemesh/triplemesh/internal/shelf"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/summary"
	"github.com/triplemesh/triplemesh/triples"
)

// A Summary tells what an outside endpoint had at one time. Queries on all peers rank their sources by summaries.
type Summary struct {
	// URL is as in [Source].
	URL        string    `json:"url"`
	Made       time.Time `json:"made"`
	Triples    int       `json:"triples"`
	Predicates int       `json:"predicates"`
	// Bytes are those of the summary.
	Bytes int `json:"bytes"`
}

func summaryOf(label string) (Summary, error) {
	l, err := summary.DecodeLabel(label)
	return Summary{l.Name, l.Made, l.Triples, l.Predicates, l.Bytes}, err
}

// Summarize reads the whole default graph of a SPARQL endpoint, and stores its summary in the
// overlay, in place of an earlier one. If the endpoint fails, that one stays.
func (n *Node) Summarize(ctx context.Context, source string) (Summary, error) {
	if err := remote.Check(source); err != nil {
		return Summary{}, invalid{err}
	}
	ctx, done, err := n.begin(ctx)
	if err != nil {
		return Summary{}, err
	}
	defer done()
	if _, err := n.summaries().Get(ctx, []string{summaryKey(source)}, []string{}); err != nil {
		return Summary{}, err // sooner than after the scan
	}
	made, err := n.scanSource(ctx, source)
	if err != nil {
		return Summary{}, err
	}
	label, pieces, err := made.Encode()
	if err == nil {
		err = n.summaries().Put(ctx, summaryKey(source), shelf.Item{Label: label, Pieces: pieces})
	}
	if errors.Is(err, ErrPending) { // the journal has only one of the three writes
		err = fmt.Errorf("%w: the summary of %s may not be stored, so make it again", ErrUnavailable, made.Name)
	}
	if err != nil {
		return Summary{}, err
	}
	return summaryOf(label)
}

func (n *Node) scanSource(ctx context.Context, source string) (*summary.Summary, error) {
	endpoint, err := n.remote.Open(source)
	if err != nil {
		return nil, err
	}
	everything, err := sparql.ParseQuery("SELECT ?s ?p ?o { ?s ?p ?o }", "")
	if err != nil {
		return nil, err
	}
	budget, leave := n.engine.Budget()
	defer leave()
	s := &summary.Summary{Name: endpoint.Name(), Made: time.Now()}
	s.Predicates, err = summary.Describe(ctx, budget, func(visit func([]triples.Term) error) error { return endpoint.Scan(ctx, everything, visit) })
	if errors.Is(err, summary.ErrNoTriple) {
		return nil, operators.SourceFailure(fmt.Errorf("the endpoint %s failed: %w", s.Name, err))
	} else if errors.Is(err, remote.ErrFailed) {
		return nil, operators.SourceFailure(err)
	}
	return s, err
}

// Summaries asks the overlay for its summaries, and returns them by URL.
func (n *Node) Summaries(ctx context.Context) ([]Summary, error) {
	ctx, done, err := n.begin(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	byKey, err := n.listSummaries(ctx)
	if err != nil {
		return nil, err
	}
	listed := slices.AppendSeq([]Summary{}, maps.Values(byKey))
	slices.SortFunc(listed, func(a, b Summary) int { return cmp.Or(cmp.Compare(a.URL, b.URL), a.Made.Compare(b.Made)) })
	return listed, nil
}

func (n *Node) listSummaries(ctx context.Context) (map[string]Summary, error) {
	labels, err := n.summaries().List(ctx)
	byKey := map[string]Summary{}
	for key, label := range labels {
		if s, err := summaryOf(label); err != nil {
			log.Warnw("leaving a summary out of the list", "error", err)
		} else {
			byKey[key] = s
		}
	}
	return byKey, err
}

// DropSummary deletes the summary of a source, and reports whether there was one. The URL may also be a [Summary.URL].
func (n *Node) DropSummary(ctx context.Context, source string) (bool, error) {
	if err := remote.Check(source); err != nil {
		return false, invalid{err}
	}
	ctx, done, err := n.begin(ctx)
	if err != nil {
		return false, err
	}
	defer done()
	byKey, err := n.listSummaries(ctx)
	if err != nil {
		return false, err
	}
	meant := summaryKey(source)
	if _, isListed := byKey[meant]; !isListed {
		for key, s := range byKey {
			if s.URL == source {
				meant = key
			}
		}
	}
	return n.summaries().Delete(ctx, meant)
}

func (n *Node) summaries() shelf.Shelf {
	return shelf.Shelf{Kind: "summary", Read: n.keeper.Read, Write: n.ingester.Shelve}
}

// summaryKey is the same whoever asks the source. It is a hash, since a parameter may be a secret.
func summaryKey(source string) string {
	if parsed, err := url.Parse(source); err == nil {
		parsed.User, parsed.Fragment, parsed.Host = nil, "", strings.ToLower(parsed.Host)
		source = parsed.String()
	}
	sum := sha256.Sum256([]byte(source))
	return hex.EncodeToString(sum[:16])
}

// summariesOf returns the summary of each source, or nil where there is none that this peer can read.
// They have only the given predicates, or all for nil. It takes no turn, so a running query may call it.
func (n *Node) summariesOf(ctx context.Context, urls []string, predicates []triples.Term) ([]*summary.Summary, error) {
	var pieces []string
	if predicates != nil {
		pieces = spellAll(predicates, triples.Term.Value)
	}
	keys, stored := spellAll(urls, summaryKey), n.summaries()
	stored.Read = n.keeper.Glance // a summary is old anyway, and a piece that is missed only leaves its source unranked
	items, err := stored.Get(ctx, keys, pieces)
	if err != nil {
		return nil, err
	}
	summaries := make([]*summary.Summary, len(urls))
	for i, item := range items {
		if item == nil || slices.Contains(keys[:i], keys[i]) { // two users of one endpoint may see different data
			continue
		}
		if summaries[i], err = summary.Decode(item.Label, item.Pieces); err != nil {
			log.Debugw("going on without a summary", "error", err)
		}
	}
	return summaries, nil
}
