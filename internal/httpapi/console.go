package httpapi

import (
	"context"
	"encoding/json"
	"io"
	"iter"
	"net/http"

	"github.com/triplemesh/triplemesh/internal/console"
	"github.com/triplemesh/triplemesh/internal/rdfout"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

// Browsers show a page neither trailers nor interim responses. So the console has routes of its
// own, whose bodies end in a line of JSON that tells the outcome. They may change with any release.

// An outcome is the last line of such a body. A body without one was cut off.
type outcome struct {
	IsLast bool   `json:"last"`
	Error  string `json:"error,omitempty"`
	Status int    `json:"status,omitempty"` // that the error would have had

	Caveats
	Journey *node.Explanation `json:"journey,omitempty"`

	Loaded *Loaded `json:"loaded,omitempty"`
}

// send also tells the job of an error, which the handler then does not return.
func (o outcome) send(w io.Writer, r *http.Request, err error) {
	jobOf(r).fail(err)
	if o.IsLast = true; err != nil {
		o.Error, o.Status = Message(err), statusOf(err)
	}
	_, _ = io.WriteString(w, "\n")
	_ = json.NewEncoder(w).Encode(o)
}

func beginBody(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set(bufferingHeader, "no")
}

func consoleFile(w http.ResponseWriter, r *http.Request, _ *node.Node) error {
	console.Serve(w, r, r.PathValue("file"))
	return nil
}

// consoleSession tells the page what its user may do.
func (s *Server) consoleSession(w http.ResponseWriter, r *http.Request, _ *node.Node) error {
	writeJSON(w, http.StatusOK, struct {
		MayWrite   bool              `json:"may_write"`
		IsReadOnly bool              `json:"read_only"`
		HasToken   bool              `json:"has_token"`
		Prefixes   map[string]string `json:"prefixes"`
	}{s.mayWrite(r) == nil, s.isReadOnly, s.token != "", vocabulary.WellKnown()})
	return nil
}

// consoleAnswer runs a query. The parameter as is "file" for the format that Accept asks for. Else
// the answer is SPARQL JSON with a row on each line, and for "journey" the run is analyzed too.
func (s *Server) consoleAnswer(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	given, err := readParameters(w, r)
	if err != nil {
		return err
	}
	r, cancel, err := given.withTimeout(r)
	if err != nil {
		return err
	}
	defer cancel()
	q, err := s.parseQuery(r, peer, given)
	if err != nil {
		return err
	}
	rows := func(f results.Format) results.Writer { return results.NewWriter(w, f, q.Variables(), q.IsAsk()) }
	push := http.NewResponseController(w).Flush
	var end outcome
	beginBody(w)
	switch as := given.Get("as"); {
	case as == "journey":
		err = encodeAll(r, rows(results.JSON), analyzedRows(r.Context(), q, &end.Journey), push)
	case as != "file":
		err = encodeAll(r, rows(results.JSON), q.Rows(r.Context()), push)
	case q.IsGraph():
		format, refused := negotiate(w, r, "the answer to CONSTRUCT or DESCRIBE", graphFormats)
		if refused != nil {
			return refused
		}
		err = encodeAll(r, rdfout.NewWriter(w, format, q.Prefixes()), q.Quads(r.Context()), push)
	default:
		format, refused := formatOfRows(w, r, given)
		if refused != nil {
			return refused
		}
		err = encodeAll(r, rows(format), q.Rows(r.Context()), push)
	}
	end.Caveats = caveatsOf(q)
	end.send(w, r, err)
	return nil
}

// analyzedRows are those of a run that leaves its journey behind.
func analyzedRows(ctx context.Context, q *node.Query, journey **node.Explanation) iter.Seq2[[]triples.Term, error] {
	return func(yield func([]triples.Term, error) bool) {
		ctx, stop := context.WithCancel(ctx)
		defer stop()
		isWanted := true
		analysis, err := q.Analyze(ctx, func(row []triples.Term) {
			if isWanted = isWanted && yield(row, nil); !isWanted {
				stop()
			}
		})
		if err == nil {
			*journey = WithoutSecrets(analysis)
		} else if isWanted {
			yield(nil, err)
		}
	}
}

// consoleLoad adds a document. Each line before the outcome is the share that is stored.
func consoleLoad(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	given, err := parseParameters(r.URL.RawQuery)
	if err != nil {
		return err
	}
	u, err := uploadOf(r, target{node.Selection{Graph: given.Get("graph")}, given})
	if err != nil {
		return err
	}
	hasBegun := false
	beginBody(w)
	loaded, err := peer.LoadAll(r.Context(), u.documents(r.Body), node.WriteOptions{Progress: throttled(func(share string) {
		hasBegun = true
		_, _ = io.WriteString(w, share+"\n")
		_ = http.NewResponseController(w).Flush()
	})})
	if isSkippable(err) {
		return badRequest("%v. With “Skip bad statements”, the rest is loaded.", err)
	} else if err != nil && !hasBegun {
		return err
	}
	outcome{Loaded: new(Loaded(loaded))}.send(w, r, err)
	return nil
}
