package httpapi

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/triplemesh/triplemesh/node"
)

// ParseTraversal reads the parameters of a traversal. Without traverse=true it returns nil.
func ParseTraversal(values url.Values) (*node.Traversal, error) {
	given := parameters{values}
	isOn, err := given.flag("traverse")
	keep, keepErr := given.flag("keep")
	learn, learnErr := given.flag("learn")
	switch err = cmp.Or(err, keepErr, learnErr); {
	case err == nil && !isOn && (keep || learn): // to ignore them would lose a write in silence
		return nil, badRequest("keep and learn store what a traversal reads: add traverse=true")
	case err != nil || !isOn:
		return nil, err
	}
	t, err := given.traversalLimits()
	best, bestErr := given.count("best")
	seeAlso, seeAlsoErr := given.flag("see-also")
	t.Strategy, t.Seeds, t.Best = node.Strategy(given.Get("strategy")), given.list("seed"), best
	t.SkipSeeAlso, t.Keep, t.Learn = given.Has("see-also") && !seeAlso, keep, learn
	for _, seed := range t.Seeds {
		if err := CheckDocument(seed); err != nil {
			return nil, badRequest("seed: %v", err)
		}
	}
	return &t, cmp.Or(err, bestErr, seeAlsoErr)
}

// traversalLimits reads those that queries share with the summary of the Web.
func (p parameters) traversalLimits() (node.Traversal, error) {
	documents, documentsErr := p.count("max-documents")
	depth, depthErr := p.count("max-depth")
	bytes, bytesErr := p.size("max-bytes")
	duration, durationErr := p.seconds("max-time")
	return node.Traversal{MaxDocuments: documents, MaxDepth: depth, MaxBytes: bytes, MaxTime: duration}, cmp.Or(documentsErr, depthErr, bytesErr, durationErr)
}

// mayHarvest guards a query that stores what it reads of the Web.
func (s *Server) mayHarvest(r *http.Request, t *node.Traversal) error {
	switch {
	case t == nil || !t.Keep && !t.Learn:
		return nil
	case r.Method != http.MethodPost:
		return badRequest("keep and learn write, and so need POST")
	default:
		return s.mayWrite(r)
	}
}
