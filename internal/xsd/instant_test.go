package xsd

import (
	"math/rand/v2"
	"testing"
	"time"
)

func TestInstantsAgreeWithPackageTime(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 5000 {
		zone := time.FixedZone("", (random.IntN(2*14*60+1)-14*60)*60)
		at := time.Unix(random.Int64N(2e12)-1e12, random.Int64N(1e9)).In(zone)
		lexical := at.Format(time.RFC3339Nano)
		if got := mustParse(t, lexical, "dateTime").Instant.UnixMilli(); got != at.UnixMilli() {
			t.Fatalf("%s: got %d, want %d", lexical, got, at.UnixMilli())
		}
	}
}

func TestInstantOrders(t *testing.T) {
	for _, c := range []struct {
		a, b           string
		total, partial Ordering
	}{
		{"2000-01-15T12:00:00", "2000-01-16T12:00:00Z", Less, Less},
		{"2000-01-01T12:00:00", "1999-12-31T23:00:00Z", Greater, Unordered},
		{"2000-01-16T12:00:00", "2000-01-16T12:00:00Z", Equal, Unordered},
		{"2000-01-16T00:00:00", "2000-01-16T14:00:00Z", Less, Unordered},
		{"2000-01-16T00:00:00", "2000-01-16T14:00:00.001Z", Less, Less},
		{"-0001-12-31T24:00:00", "0000-01-01T00:00:00.0", Equal, Equal},
		{"2000-01-01T00:00:00.1", "2000-01-01T00:00:00.09999999999999999999999", Greater, Greater},
		{"-99999999999-01-01T00:00:00", "99999999999-01-01T00:00:00Z", Less, Less},
	} {
		a, b := mustParse(t, c.a, "dateTime").Instant, mustParse(t, c.b, "dateTime").Instant
		if total, partial := Ordering(a.Compare(b)), a.ComparePartial(b); total != c.total || partial != c.partial {
			t.Errorf("%s against %s: total %d, partial %d", c.a, c.b, total, partial)
		}
	}
}

func TestCalendarAgreesWithPackageTime(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for range 5000 {
		zone := time.FixedZone("", (random.IntN(2*14*60+1)-14*60)*60)
		from := time.Unix(random.Int64N(2e12)-1e12, random.Int64N(1e9)).In(zone)
		to := from.Add(time.Duration(random.Int64() - random.Int64()))
		a := mustParse(t, from.Format(time.RFC3339Nano), "dateTime").Instant
		b := mustParse(t, to.Format(time.RFC3339Nano), "dateTime").Instant
		between, _ := b.Subtract(a)
		again, _ := ParseDuration(between.Format(DayTimeDuration), DayTimeDuration)
		if moved, ok := a.Add(again); !ok || moved.Format(KindDateTime) != to.Format(time.RFC3339Nano) {
			t.Fatalf("%v + %s: got %s, want %v", from, between.Format(DayTimeDuration), moved.Format(KindDateTime), to)
		}
	}
}
