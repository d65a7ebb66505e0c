package simulate_test

import (
	"slices"
	"testing"
)

const allPredicates = ""

func (t *trial) addIndexes(predicates ...string) {
	t.Helper()
	for _, predicate := range predicates {
		t.must(t.anyPeer().AddIndex(t.ctx, predicate))
	}
	t.indexed = append(t.indexed, predicates...)
	t.must(t.anyPeer().AwaitIndexes(t.ctx))
}

func (t *trial) dropIndex(predicate string) {
	t.Helper()
	t.must(t.anyPeer().DropIndex(t.ctx, predicate))
	t.indexed = slices.DeleteFunc(t.indexed, func(indexed string) bool { return indexed == predicate })
	t.must(t.anyPeer().AwaitIndexes(t.ctx))
}

// indexedShardSize is larger than others, since each name makes an entry for each of its characters.
const indexedShardSize = 64

func (t *trial) checkIndexed() {
	searched := t.checkSimilarity("indexed", 30)
	t.exchangeNames()
	if searched += t.checkSimilarity("changed", 20); searched == 0 {
		t.Error("no query searched an index")
	}
}

func TestSimilarAnswersAreTheOraclesWithIndexesMadeBeforeTheLoad(t *testing.T) {
	eachSetting(t, indexedShardSize, func(t *trial) {
		t.addIndexes("urn:name", "urn:label")
		t.replace(namedQuads(t.random, 0, namedThings))
		t.checkIndexed()
		t.dropIndex("urn:name")
		t.exchangeNames()
		t.checkSimilarity("dropped", 5)
		// Nothing of the dropped index may come back.
		t.addIndexes("urn:name")
		t.checkSimilarity("made again", 15)
	})
}

func TestSimilarAnswersAreTheOraclesWithAnIndexOfAllMadeAfterTheLoad(t *testing.T) {
	eachSetting(t, indexedShardSize, func(t *trial) {
		t.replace(namedQuads(t.random, 0, namedThings))
		t.addIndexes(allPredicates)
		t.checkIndexed()
		t.dropIndex(allPredicates)
		t.checkSimilarity("dropped", 5)
	})
}
