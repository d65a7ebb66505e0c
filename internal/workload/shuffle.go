package workload

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
)

// drawsPerOrder finds nearly every order of a query that has only a few.
const drawsPerOrder = 16

// Shuffles returns a query with the patterns of each basic graph pattern in up
// to count other orders. All differ from each other and from the order written,
// so a query with few patterns gives fewer. They have the same answer as the
// query, column for column.
func Shuffles(text string, seed uint64, count int) ([]string, error) {
	query, err := sparql.ParseQuery(text, "")
	if err != nil {
		return nil, err
	}
	query.Star = query.Star && len(query.Projection)+len(query.Described) == 0 // whose columns would follow the order of the patterns
	var patterns [][]sparql.Element
	sparql.Inspect(query.Where, func(node any) {
		if group, ok := node.(*sparql.Group); ok {
			patterns = append(patterns, takeApart(group)...)
		}
	})
	orders, shuffler := []string{query.String()}, newDice(seed, 2)
	for draws := 0; len(orders) <= count && draws < count*drawsPerOrder; draws++ {
		for _, run := range patterns {
			shuffler.Shuffle(len(run), func(i, j int) { run[i], run[j] = run[j], run[i] })
		}
		if order := query.String(); !slices.Contains(orders, order) {
			orders = append(orders, order)
		}
	}
	return orders[1:], nil
}

// takeApart gives each pattern of a group an element of its own, and returns the stretches of those that make
// a basic graph pattern. Filters, which leave one whole, go to the end.
func takeApart(group *sparql.Group) (runs [][]sparql.Element) {
	var elements, filters []sparql.Element
	var ends []int
	for _, element := range group.Elements {
		switch e := element.(type) {
		case *sparql.Triples:
			for _, pattern := range e.Patterns {
				elements = append(elements, &sparql.Triples{Patterns: []sparql.Triple{pattern}})
			}
		case *sparql.PathPattern:
			elements = append(elements, e)
		case *sparql.Filter:
			filters = append(filters, e)
		default:
			ends, elements = append(ends, len(elements)), append(elements, e)
		}
	}
	group.Elements = slices.Concat(elements, filters)
	start := 0
	for _, end := range append(ends, len(elements)) {
		runs, start = append(runs, group.Elements[start:end]), end+1
	}
	return runs
}
