package sparql

import (
	"runtime"
	"strings"
	"testing"
)

func liveBytes() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func TestFootprintCoversTheTree(t *testing.T) {
	const count = 20_000
	for name, text := range map[string]string{
		"triples":      "INSERT DATA {" + strings.Repeat(`<urn:s> <urn:p> "o" . `, count) + "}",
		"objects":      "INSERT DATA { <urn:s> <urn:p> 1" + strings.Repeat(",1", count) + "}",
		"a collection": "INSERT { ?s ?p (" + strings.Repeat("1 ", count) + ") } WHERE {}",
		"IN":           "INSERT {} WHERE { FILTER(?x IN (1" + strings.Repeat(",1", count) + ")) }",
		"a namespace":  "PREFIX : <urn:" + strings.Repeat("x", 500) + "> INSERT {} WHERE { VALUES ?x {" + strings.Repeat(":a ", count) + "} }",
	} {
		before := liveBytes()
		tree, err := ParseUpdate(text, "")
		if taken, estimate := liveBytes()-before, Footprint(text); err != nil || estimate < taken || estimate > 8*taken {
			t.Errorf("%s: estimated %d bytes, took %d, error %v", name, estimate, taken, err)
		}
		runtime.KeepAlive(tree)
	}
	if unfinished := strings.Repeat("1 ", count) + `"`; Footprint(unfinished) < count*memoryPerToken {
		t.Error("what comes before a syntax error is not counted")
	}
}
