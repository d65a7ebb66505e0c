package operators

import (
	"errors"
	"testing"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/spill"
)

func TestABusyHolderRefusesOnlyNewQueries(t *testing.T) {
	const most = limits.GuestsPerQuery * limits.ConcurrentQueries
	pool, err := spill.Open(spill.Settings{Dir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	visit := func(query uint64) error {
		guest := &task{Engine: &Engine{pool: pool, limits: Limits{Queries: 1}}, journey: journey{Query: query}}
		return guest.asGuest(job{Rows: &batch{rows: 1}}, func() error { return nil })()
	}
	var leave func()
	for query := range uint64(most) {
		_, leave = pool.Join(query)
	}
	if known, unknown := visit(0), visit(most); known != nil || !errors.Is(unknown, routing.ErrUnavailable) {
		t.Errorf("got %v for a query under way, and %v for a new one", known, unknown)
	}
	if leave(); visit(most) != nil {
		t.Error("a query that has ended leaves no room")
	}
}
