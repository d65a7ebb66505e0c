package census

import (
	"fmt"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

var (
	whole      = keyspace.SubjectIndex.Range()
	middle     = whole.Start + "\xc0"
	low, high  = keyspace.Range{Start: whole.Start, End: middle}, keyspace.Range{Start: middle, End: whole.End}
	surveyTime = time.Unix(1e9, 0)
)

// surveyed knows 1,000 entries in each half, with 5 subjects in all.
func surveyed() *Cache {
	c := new(Cache)
	c.Set(whole, []Part{
		{Of: whole, Keys: low, Census: Census{Live: 1000, Subjects: numbers(0, 3)}},
		{Of: whole, Keys: high, Census: Census{Live: 1000, Named: 7, Subjects: numbers(1, 5)}},
	}, surveyTime)
	return c
}

func counted(keys keyspace.Range, live int) []Part {
	return []Part{{Of: whole, Keys: keys, Census: Census{Live: live}}}
}

func TestPartsAddUpAndSayHowMuchTheyCover(t *testing.T) {
	if s, known := surveyed().Get(whole); !known || s.Live != 2000 || s.Named != 7 || int(s.Subjects+0.5) != 5 || !s.IsWhole || s.Share != 1 {
		t.Errorf("both halves: %+v", s)
	}
	for _, half := range []keyspace.Range{low, high} {
		var c Cache
		c.Correct(counted(half, 10), surveyTime)
		if s, known := c.Get(whole); !known || s.Live != 10 || s.IsWhole || s.Share != 0.5 {
			t.Errorf("one half: %+v", s)
		}
	}
}

func TestAnOldRangeIsSurveyedByOneCaller(t *testing.T) {
	c, later := surveyed(), surveyTime.Add(maxAge)
	if c.ClaimIfOld(whole, later.Add(-time.Second)) || !c.ClaimIfOld(whole, later) || c.ClaimIfOld(whole, later) {
		t.Error("want no claim before the time, and then one")
	}
}

func TestASurveyInVainStandsOnlyBriefly(t *testing.T) {
	var c Cache
	c.Set(whole, nil, surveyTime)
	if _, known := c.Get(whole); known || !c.Has(whole) || c.ClaimIfOld(whole, surveyTime) || !c.ClaimIfOld(whole, surveyTime.Add(retryAge)) {
		t.Error("want it unknown, and due again soon")
	}
}

func TestCountsThatRideOnAnswersCorrectTheCache(t *testing.T) {
	for live, due := range map[int]bool{1100: false, 900: false, 2000: true, 1: true} {
		c := surveyed()
		c.Correct(counted(low, live), surveyTime)
		if s, _ := c.Get(whole); s.Live != 1000+live || int(s.Subjects+0.5) != 5 || c.ClaimIfOld(whole, surveyTime) != due {
			t.Errorf("after a count of %d: %+v; want the sketches kept, and due: %v", live, s, due)
		}
	}
}

func TestCountsThatMakeNoSenseAreIgnored(t *testing.T) {
	c := surveyed()
	c.Correct(append(counted(low, -1), counted(keyspace.ObjectIndex.Range(), 5)...), surveyTime)
	if s, _ := c.Get(whole); s.Live != 2000 {
		t.Errorf("got %+v", s)
	}
}

func TestARangeIsForgottenOnceOwnWritesMayHaveDoubledIt(t *testing.T) {
	c := surveyed()
	if c.Age(2000); !c.Has(whole) {
		t.Error("forgotten too early")
	}
	if c.Age(1); c.Has(whole) {
		t.Error("still known")
	}
}

func TestTheCacheIsBounded(t *testing.T) {
	var c Cache
	for i := range 2 * maxRanges {
		keys := keyspace.Range{Start: whole.Start + keyspace.Key(fmt.Sprint(i)), End: whole.End}
		if c.Set(keys, nil, surveyTime); !c.Has(keys) || len(c.ranges) > maxRanges {
			t.Fatalf("range %d: the cache has %d, and this one: %v", i, len(c.ranges), c.Has(keys))
		}
	}
}
