package node

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"net/url"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/internal/shelf"
	"github.com/triplemesh/triplemesh/internal/summary"
	"github.com/triplemesh/triplemesh/triples"
)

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
// They have only the given predicates, or all for nil or the zero Term. It takes no turn, so a running query may call it.
func (n *Node) summariesOf(ctx context.Context, urls []string, predicates []triples.Term) ([]*summary.Summary, error) {
	var pieces []string
	if predicates != nil && !slices.Contains(predicates, triples.Term{}) {
		pieces = spellAll(predicates, triples.Term.Value)
	}
	items, err := n.summaries().Get(rpc.WithPace(ctx, rpc.Brisk), spellAll(urls, summaryKey), pieces)
	if err != nil {
		return nil, err
	}
	summaries := make([]*summary.Summary, len(urls))
	for i, item := range items {
		if item == nil {
			continue
		}
		if summaries[i], err = summary.Decode(item.Label, item.Pieces); err != nil {
			log.Debugw("going on without a summary", "error", err)
		}
	}
	return summaries, nil
}
