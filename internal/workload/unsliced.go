package workload

import (
	"strings"

	"github.com/triplemesh/triplemesh/internal/sparql"
)

// Unsliced writes a SELECT query without its order, LIMIT and OFFSET. The text
// has no prologue, so it can also stand as a subquery.
func Unsliced(query *sparql.Query) string {
	whole := *query
	whole.OrderBy, whole.Limit, whole.Offset = nil, sparql.NoLimit, 0
	text := whole.String()
	if strings.HasPrefix(text, "BASE ") {
		_, text, _ = strings.Cut(text, "> ")
	}
	return text
}
