package httpapi

import (
	"github.com/triplemesh/triplemesh/internal/logs"
	"github.com/triplemesh/triplemesh/internal/terminal"
	"github.com/triplemesh/triplemesh/node"
)

// TraversalCaveats say how a traversal has ended. Of its documents they name only some that failed.
type TraversalCaveats struct {
	node.Traversed
	Failures []Caveat `json:"failures,omitempty"`
	// Unlisted counts further ones, for which there was no room.
	Unlisted int `json:"unlisted,omitempty"`
}

// CaveatsOfTraversal returns all those of a run's traversal, or nil if it had none.
func CaveatsOfTraversal(t *node.Traversed) *TraversalCaveats {
	if t == nil {
		return nil
	}
	c := &TraversalCaveats{Traversed: *t}
	c.Documents = nil
	for _, visit := range t.Documents {
		if visit.Failure != "" {
			c.Failures = append(c.Failures, Caveat{visit.URL, visit.Failure})
		}
	}
	return c
}

// fitted keeps the first failures for which there is room. Dead links are too many for all names to fit, so the reasons stay.
func (c TraversalCaveats) fitted(room int) *TraversalCaveats {
	const longestReason = 160
	all := c.Failures
	c.Failures, c.Unlisted = nil, len(all)
	for _, one := range all {
		more := c
		more.Failures = append(more.Failures, Caveat{terminal.Clip(logs.WithoutSecrets(one.URL), longestURL), terminal.Clip(logs.WithoutSecrets(one.Reason), longestReason)})
		if more.Unlisted--; len(forHeader(more)) > room {
			break
		}
		c = more
	}
	return &c
}
