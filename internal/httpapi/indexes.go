package httpapi

import (
	"context"
	"net/http"

	"github.com/triplemesh/triplemesh/node"
)

func listIndexes(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	return writeIndexes(w, r, peer, http.StatusOK)
}

func writeIndexes(w http.ResponseWriter, r *http.Request, peer *node.Node, status int) error {
	indexes, err := peer.Indexes(r.Context())
	if err == nil {
		writeJSON(w, status, indexes)
	}
	return err
}

// switchIndex answers once the overlay has taken the work on.
func switchIndex(change func(*node.Node, context.Context, string) error) handler {
	return func(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
		predicate, err := indexedPredicate(r)
		if err == nil {
			err = change(peer, r.Context(), predicate)
		}
		if err != nil {
			return err
		}
		return writeIndexes(w, r, peer, http.StatusAccepted)
	}
}

// indexedPredicate returns "" for all, which an empty parameter must not stand for.
func indexedPredicate(r *http.Request) (string, error) {
	given, err := parseParameters(r.URL.RawQuery)
	if err != nil {
		return "", err
	}
	isAll, err := given.flag("all")
	if err != nil || isAll && !given.Has("predicate") {
		return "", err
	}
	if predicates := given.Values["predicate"]; !isAll && len(predicates) == 1 && predicates[0] != "" {
		return predicates[0], nil
	}
	return "", badRequest("name the index with either one predicate=IRI, or all=true")
}
