package httpapi

import (
	"cmp"
	"net/http"
	"strconv"
	"time"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/node"
)

// ProgressHeader in a load's request asks for 102 responses that carry it
// too, with the share of the data that is stored.
const ProgressHeader = "Triplemesh-Progress"

const progressInterval = 100 * time.Millisecond

// Loaded is the response to a load.
type Loaded struct {
	Quads int `json:"quads"`
}

func (s *Server) store(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	if err := s.authorize(r); err != nil {
		return err
	}
	parameters, err := parseParameters(r.URL.RawQuery)
	if err != nil {
		return err
	}
	options := node.LoadOptions{Name: parameters.Get("name"), Graph: parameters.Get("graph")}
	if parameters.Has("graph") && (options.Graph == "" || parameters.Has("default") || len(parameters["graph"]) > 1) {
		return badRequest("give either ?default or one ?graph=IRI")
	}
	format, err := rdfio.FormatOfMediaType(r.Header.Get("Content-Type"))
	if err != nil {
		return err
	}
	options.Format = string(format)
	options.Base = cmp.Or(parameters.Get("base"), options.Graph, "http://"+r.Host+r.URL.Path)
	if r.Header.Get(ProgressHeader) != "" {
		options.Progress = reportProgress(w)
	}

	loaded, err := peer.Load(r.Context(), r.Body, options)
	w.Header().Del(ProgressHeader)
	if err != nil {
		if awaitsContinue(r) {
			drain(r) // Load has asked for the body, so it is on its way
		}
		return err
	}
	writeJSON(w, Loaded{Quads: loaded.Quads})
	return nil
}

func reportProgress(w http.ResponseWriter) func(float64) {
	var last time.Time
	return func(share float64) {
		if time.Since(last) >= progressInterval {
			last = time.Now()
			w.Header().Set(ProgressHeader, strconv.FormatFloat(share, 'f', 3, 64))
			w.WriteHeader(http.StatusProcessing)
		}
	}
}
