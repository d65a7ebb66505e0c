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
	orders, shuffler := []string{asWritten.query(query)}, newDice(seed, 2)
	shuffling := printer{arrange: func(patterns []string) {
		shuffler.Shuffle(len(patterns), func(i, j int) { patterns[i], patterns[j] = patterns[j], patterns[i] })
	}}
	for draws := 0; len(orders) <= count && draws < count*drawsPerOrder; draws++ {
		if order := shuffling.query(query); !slices.Contains(orders, order) {
			orders = append(orders, order)
		}
	}
	return orders[1:], nil
}
