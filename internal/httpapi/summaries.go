package httpapi

import (
	"net/http"

	"github.com/triplemesh/triplemesh/internal/remote"
	"github.com/triplemesh/triplemesh/node"
)

func listSummaries(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	summaries, err := peer.Summaries(r.Context())
	if err == nil {
		writeJSON(w, http.StatusOK, summaries)
	}
	return err
}

// summarize answers once the summary is stored.
func summarize(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	given, source, err := summarizedSource(r)
	if err != nil {
		return err
	}
	r, cancel, err := given.withTimeout(r)
	if err != nil {
		return err
	}
	defer cancel()
	made, err := peer.Summarize(r.Context(), source)
	if err == nil {
		writeJSON(w, http.StatusOK, made)
	}
	return err
}

func dropSummary(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	_, source, err := summarizedSource(r)
	if err != nil {
		return err
	}
	switch wasThere, err := peer.DropSummary(r.Context(), source); {
	case err != nil:
		return err
	case !wasThere:
		return refusal{http.StatusNotFound, "there is no summary of " + remote.Name(source) + ": 'triplemesh source list' shows those that there are"}
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

func summarizedSource(r *http.Request) (given parameters, source string, err error) {
	if given, err = parseParameters(r.URL.RawQuery); err == nil && len(given.list("source")) != 1 {
		err = badRequest("name the endpoint with one source=URL")
	}
	if err != nil {
		return given, "", err
	}
	return given, given.list("source")[0], nil
}
