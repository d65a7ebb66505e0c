package plan

import (
	"errors"
	"fmt"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/sparql"
)

// ErrUnsupported marks valid SPARQL that this version does not evaluate.
var ErrUnsupported = errors.New("this version does not evaluate")

func unsupported(feature string) error { return fmt.Errorf("%w %s", ErrUnsupported, feature) }

// maxPatterns bounds the work of ordering them, which is quadratic.
const maxPatterns = 1000

// Compile plans a query, or names the first thing in it that cannot be evaluated.
func Compile(parsed *sparql.Query) (*Query, error) {
	if feature := unsupportedClause(parsed); feature != "" {
		return nil, unsupported(feature)
	}
	c := compiler{slots: map[string]int{}}
	inScope, err := c.flatten(parsed.Where, Operand{})
	if err != nil {
		return nil, err
	}
	if len(c.patterns) > maxPatterns {
		return nil, unsupported(fmt.Sprintf("more than %d triple patterns in one query", maxPatterns))
	}

	q := &Query{Ask: parsed.Form == sparql.Ask, Distinct: parsed.Distinct, Offset: parsed.Offset, Limit: parsed.Limit}
	for _, projection := range parsed.Projection {
		q.Projection = append(q.Projection, c.slot(projection.Var))
	}
	needed := append([]int(nil), q.Projection...)
	for _, key := range parsed.OrderBy {
		e, err := c.expression(key.Expr, inScope)
		if err != nil {
			return nil, err
		}
		if !q.Ask {
			q.Order, needed = append(q.Order, OrderKey{e, key.Descending}), append(needed, e.Slots()...)
		}
	}
	if q.Ask && q.Limit != 0 {
		q.Limit = 1
	}

	var filters []expr.Expr
	for _, filter := range c.filters {
		if len(filter.Slots()) == 0 {
			q.Guards = append(q.Guards, filter)
		} else {
			filters = append(filters, filter)
		}
	}
	q.names = c.names
	q.Plan = Plan{Width: len(c.names), Steps: makeSteps(order(c.patterns, filters), filters, needed)}
	if q.Plan.Width > maxWidth {
		return nil, unsupported(fmt.Sprintf("more than %d variables in one query", maxWidth))
	}
	return q, nil
}

func unsupportedClause(q *sparql.Query) string {
	switch {
	case q.Form == sparql.Construct:
		return "CONSTRUCT"
	case q.Form == sparql.Describe:
		return "DESCRIBE"
	case len(q.Dataset.Default) > 0:
		return "FROM"
	case len(q.Dataset.Named) > 0:
		return "FROM NAMED"
	case len(q.GroupBy) > 0:
		return "GROUP BY"
	case len(q.Having) > 0:
		return "HAVING"
	case q.Values != nil:
		return "VALUES"
	}
	for _, projection := range q.Projection {
		if projection.Expr != nil && projection.Expr.Kind == sparql.ExprAggregate {
			return "the aggregate " + projection.Expr.Name
		}
		if projection.Expr != nil {
			return "expressions in SELECT"
		}
	}
	if q.Grouped {
		return "aggregates"
	}
	return ""
}
