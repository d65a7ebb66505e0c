package httpapi

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/triplemesh/triplemesh/internal/backstage"
	"github.com/triplemesh/triplemesh/internal/rdfout"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

// datasetParameters name the default and the named graphs of an operation.
type datasetParameters struct{ defaults, named string }

var (
	queryDataset  = datasetParameters{"default-graph-uri", "named-graph-uri"}
	updateDataset = datasetParameters{"using-graph-uri", "using-named-graph-uri"}
)

func (s *Server) sparql(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	given, err := readParameters(w, r)
	if err != nil {
		return err
	}
	r, cancel, err := given.withTimeout(r)
	if err != nil {
		return err
	}
	defer cancel()

	switch operations := len(given.Values["query"]) + len(given.Values["update"]); {
	case operations == 0 && r.Method != http.MethodPost && !acceptsOnlyResults(r):
		return describeService(w, r)
	case operations != 1:
		return badRequest("give one query or one update, as in /sparql?query=ASK%%7B%%7D")
	case given.Has("query"):
		return s.query(w, r, peer, given)
	default:
		return s.update(w, r, peer, given)
	}
}

// acceptsOnlyResults tells a client that forgot its query from one that wants the service description.
func acceptsOnlyResults(r *http.Request) bool {
	_, takesResults := choose(parseAccept(r), resultFormats)
	_, takesGraphs := choose(parseAccept(r), graphFormats)
	return takesResults && !takesGraphs
}

// queryOptions refuses the other operation's dataset: to ignore it would read, or change, the wrong graphs.
func queryOptions(r *http.Request, given parameters, own, other datasetParameters) (node.QueryOptions, error) {
	if len(given.list(other.defaults))+len(given.list(other.named)) > 0 {
		return node.QueryOptions{}, badRequest("this operation takes %s and %s, not %s or %s", own.defaults, own.named, other.defaults, other.named)
	}
	union, err := given.flag("union-default-graph")
	partial, partialErr := given.flag("partial")
	skip, skipErr := given.flag("skip-duplicates")
	traversal, traversalErr := ParseTraversal(given.Values)
	return node.QueryOptions{
		Routing:           node.Routing(given.Get("routing")),
		Reasoning:         node.Reasoning(strings.Join(given.list("reasoning"), ",")),
		Base:              cmp.Or(given.Get("base"), ownURL(r)),
		DefaultGraphs:     given.list(own.defaults),
		NamedGraphs:       given.list(own.named),
		UnionDefaultGraph: union,
		Partial:           partial,
		Sources:           given.list("source"),
		SkipDuplicates:    skip,
		Traversal:         traversal,
	}, cmp.Or(err, partialErr, skipErr, traversalErr)
}

func (s *Server) update(w http.ResponseWriter, r *http.Request, peer *node.Node, given parameters) error {
	if r.Method != http.MethodPost {
		return badRequest("an update needs POST")
	}
	if given.Get("explain") != "" {
		return badRequest("explain is for queries: leave it out to run the update")
	}
	if err := s.mayWrite(r); err != nil {
		return err
	}
	options, err := queryOptions(r, given, updateDataset, queryDataset)
	if err == nil && options.Traversal != nil {
		err = s.mayReachOut(r)
	}
	if err != nil {
		return err
	}
	text, err := given.text("update")
	if err != nil {
		return err
	}
	jobOf(r).begin(formUpdate, text)
	if err := peer.Update(r.Context(), text, options); err != nil {
		return err
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

func (s *Server) parseQuery(r *http.Request, peer *node.Node, given parameters) (*node.Query, error) {
	options, err := queryOptions(r, given, queryDataset, updateDataset)
	if err == nil {
		err = s.mayHarvest(r, options.Traversal)
	}
	if err != nil {
		return nil, err
	}
	text, err := given.text("query")
	if err != nil {
		return nil, err
	}
	job := jobOf(r)
	job.begin(formUnknown, text)
	job.traverses = options.Traversal != nil
	q, err := peer.Query(text, options)
	if err != nil {
		return nil, err
	}
	if job.planned(q); backstage.LatestRun(q).IsOutward {
		err = s.mayReachOut(r)
	}
	return q, err
}

func (s *Server) query(w http.ResponseWriter, r *http.Request, peer *node.Node, given parameters) error {
	q, err := s.parseQuery(r, peer, given)
	switch {
	case err != nil:
		return err
	case given.Get("explain") != "":
		return explain(w, r, q, given.Get("explain"))
	case q.IsGraph():
		return sendGraph(w, r, q)
	default:
		return sendRows(w, r, q, given)
	}
}

func explain(w http.ResponseWriter, r *http.Request, q *node.Query, how string) (err error) {
	var explanation *node.Explanation
	switch how {
	case "plan":
		job := jobOf(r)
		job.form, job.query = formExplain, nil
		explanation, err = q.Explain(r.Context())
	case "analyze":
		explanation, err = q.Analyze(r.Context(), func([]triples.Term) {})
	default:
		err = badRequest("explain is plan or analyze, not %q", how)
	}
	if err == nil {
		writeJSON(w, http.StatusOK, WithoutSecrets(explanation))
	}
	return err
}

func sendGraph(w http.ResponseWriter, r *http.Request, q *node.Query) error {
	format, err := negotiate(w, r, "the answer to CONSTRUCT or DESCRIBE", graphFormats)
	if err != nil {
		return err
	}
	body := newAnswer(w, r, format)
	err = encodeAll(r, rdfout.NewWriter(body, format, q.Prefixes()), q.Quads(r.Context()), body.push)
	return body.end(err, caveatsOf(q))
}

func formatOfRows(w http.ResponseWriter, r *http.Request, given parameters) (results.Format, error) {
	switch forSpreadsheet, err := given.flag("spreadsheet"); {
	case err != nil:
		return "", err
	case forSpreadsheet:
		return negotiate(w, r, "an answer for a spreadsheet", []results.Format{results.Spreadsheet})
	default:
		return negotiate(w, r, "the answer to SELECT or ASK", resultFormats)
	}
}

func sendRows(w http.ResponseWriter, r *http.Request, q *node.Query, given parameters) error {
	format, err := formatOfRows(w, r, given)
	if err != nil {
		return err
	}
	body := newAnswer(w, r, format)
	err = encodeAll(r, results.NewWriter(body, format, q.Variables(), q.IsAsk()), q.Rows(r.Context()), body.push)
	return body.end(err, caveatsOf(q))
}
