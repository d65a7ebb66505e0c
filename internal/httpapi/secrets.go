package httpapi

import (
	"github.com/triplemesh/triplemesh/internal/logs"
	"github.com/triplemesh/triplemesh/node"
)

// WithoutSecrets takes the passwords and keys of URLs out of a plan, which people pass on. Any
// IRI of the query may have one, since SERVICE can get its endpoint from a variable.
func WithoutSecrets(e *node.Explanation) *node.Explanation {
	for i := range e.Plan {
		step := &e.Plan[i]
		step.Pattern = logs.WithoutSecrets(step.Pattern)
		for j, filter := range step.Filters {
			step.Filters[j] = logs.WithoutSecrets(filter)
		}
	}
	if e.Traversal != nil {
		maskDocuments(e.Traversal)
	}
	return e
}

// maskDocuments is for the key that a seed may have among its parameters.
func maskDocuments(t *node.Traversed) {
	for i := range t.Documents {
		visit := &t.Documents[i]
		visit.URL, visit.Failure = logs.WithoutSecrets(visit.URL), logs.WithoutSecrets(visit.Failure)
	}
}
