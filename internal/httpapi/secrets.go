package httpapi

import (
	"github.com/triplemesh/triplemesh/internal/logs"
	"github.com/triplemesh/triplemesh/node"
)

// WithoutSecrets takes the passwords of URLs out of a plan, which people pass on. Any
// IRI of the query may have one, since SERVICE can get its endpoint from a variable.
func WithoutSecrets(e *node.Explanation) *node.Explanation {
	for i := range e.Plan {
		step := &e.Plan[i]
		step.Pattern = logs.WithoutSecrets(step.Pattern)
		for j, filter := range step.Filters {
			step.Filters[j] = logs.WithoutSecrets(filter)
		}
	}
	return e
}
