package node

import (
	"testing"
	"time"
)

func TestOneBudgetSetsTheOthersUnlessTheyAreGiven(t *testing.T) {
	const mib = 1 << 20
	for _, c := range []struct {
		config Config
		want   [5]int64 // in MiB: the store, a run, all queries, one, and its sorts
	}{
		{Config{}, [5]int64{512, 32, 1024, 512, 128}},
		{Config{Memory: 256 * mib}, [5]int64{128, 8, 256, 128, 32}},
		{Config{Memory: 256 * mib, TotalQueryMemory: 64 * mib}, [5]int64{128, 8, 64, 32, 8}},
		{Config{Memory: 256 * mib, QueryMemory: 400 * mib, SortMemory: mib}, [5]int64{128, 8, 400, 400, 1}},
	} {
		budget, sizes := c.config.budget(), c.config.queryLimits().Sizes
		got := [5]int64{int64(budget.store.Memory) / mib, int64(budget.sortRun) / mib, sizes.TotalMemory / mib, sizes.QueryMemory / mib, sizes.SortMemory / mib}
		if got != c.want {
			t.Errorf("%+v gives %v, want %v", c.config, got, c.want)
		}
	}
}

func TestSettingsThatCannotWorkAreRefused(t *testing.T) {
	for _, config := range []Config{{Memory: 1 << 20}, {Memory: -1}, {TombstoneGrace: time.Millisecond}, {TombstoneGrace: -time.Hour}} {
		config.Dir = t.TempDir()
		if _, err := config.check(); err == nil {
			t.Errorf("accepted %+v", config)
		}
	}
}
