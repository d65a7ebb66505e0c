package pacer

import (
	"runtime"
	"runtime/debug"
	"testing"
)

func TestHeapKeepsToTheBudgetWhileWhatIsLiveFits(t *testing.T) {
	const budget = 1 << 30
	for live := int64(0); live < 4*budget; live += live/3 + 1<<20 {
		p := paceFor(budget, live)
		goal := min(p.limit, max(live, 4<<20)*int64(100+p.percent)/100)
		if garbage := goal - live; garbage < min(max(live, budget/32), budget/8)*4/5 || garbage < live/4 {
			t.Errorf("with %d bytes live, it collects after only %d", live, garbage)
		}
		if live <= budget/2 && goal > budget*3/4 || live <= budget/16 && goal > budget/5 {
			t.Errorf("with %d bytes live, the heap grows to %d", live, goal)
		}
	}
}

func TestPaceFollowsWhatIsLive(t *testing.T) {
	t.Setenv("GOMEMLIMIT", "")
	defer debug.SetGCPercent(debug.SetGCPercent(100))
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(-1))
	const budget = 32 << 20
	defer Start(budget)()
	await := func(condition func(limit int64) bool) {
		for !condition(debug.SetMemoryLimit(-1)) {
			runtime.GC()
		}
	}
	await(func(limit int64) bool { return limit < budget })
	held := make([]byte, 2*budget)
	await(func(limit int64) bool { return limit > 2*budget })
	runtime.KeepAlive(held)
	await(func(limit int64) bool { return limit < budget })
}
