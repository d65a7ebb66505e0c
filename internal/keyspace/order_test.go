package keyspace

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

func xsdLiteral(lexical, name string) triples.Term { return triples.Typed(lexical, xsd.Namespace+name) }

// These values are in stored keys: a change needs a new format version.
var pinnedOrders = []struct {
	term triples.Term
	want uint64
}{
	{triples.Term{}, 0},
	{triples.Blank("b"), 0},
	{triples.IRI("http://example.org/a"), 0},
	{xsdLiteral("-INF", "double"), 0x2001ffffffffffff},
	{xsdLiteral("-1", "integer"), 0x2801ffffffffffff},
	{xsdLiteral("-0.0", "double"), 0x3000000000000000},
	{xsdLiteral("0", "integer"), 0x3000000000000000},
	{xsdLiteral("0.1", "decimal"), 0x37f7333333333333},
	{xsdLiteral("0.1000000000000000000000001", "decimal"), 0x37f7333333333333},
	{xsdLiteral("0.1", "float"), 0x37f7333334000000},
	{xsdLiteral("1", "integer"), 0x37fe000000000000},
	{xsdLiteral("+01", "unsignedByte"), 0x37fe000000000000},
	{xsdLiteral("1e0", "double"), 0x37fe000000000000},
	{xsdLiteral("INF", "float"), 0x3ffe000000000000},
	{xsdLiteral("-99999999999-01-01", "date"), 0x4000000000000000},
	{xsdLiteral("1969-12-31T23:59:59.9999Z", "dateTime"), 0x4fffffffffffffff},
	{xsdLiteral("1970-01-01", "date"), 0x5000000000000000},
	{xsdLiteral("1970-01-01T01:00:00+01:00", "dateTimeStamp"), 0x5000000000000000},
	{xsdLiteral("1970-01-01T00:00:01.5", "dateTime"), 0x50000000000005dc},
	{xsdLiteral("99999999999-01-01", "date"), 0x5fffffffffffffff},
	{triples.String(""), 0x6000000000000000},
	{triples.String("a"), 0x6c20000000000000},
	{triples.Tagged("a", "en"), 0x6c20000000000000},
	{triples.String("abcdefghij"), 0x6c2c4c6c8caccced},
	{xsdLiteral("false", "boolean"), 0x8000000000000000},
	{xsdLiteral("1", "boolean"), 0x8000000000000001},
	{xsdLiteral("NaN", "double"), 0xa000000000000000},
	{xsdLiteral("256", "unsignedByte"), 0xa000000000000000},
	{xsdLiteral("P1D", "duration"), 0xa000000000000000},
	{triples.Typed("1", "http://example.org/type"), 0xa000000000000000},
}

func TestOrderIsPinned(t *testing.T) {
	for _, c := range pinnedOrders {
		if got := OrderOf(c.term); got != c.want {
			t.Errorf("%v: order %#x, want %#x", c.term, got, c.want)
		}
	}
}

func TestOrderDoesNotAllocate(t *testing.T) {
	for _, c := range pinnedOrders {
		if n := testing.AllocsPerRun(10, func() { OrderOf(c.term) }); n != 0 {
			t.Errorf("%v: %v allocations", c.term, n)
		}
	}
}

func TestOrderIsMonotone(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	check := func(lower, higher triples.Term) {
		t.Helper()
		if OrderOf(lower) > OrderOf(higher) {
			t.Fatalf("%v is ordered above %v", lower, higher)
		}
	}
	number := func(f float64) triples.Term {
		if random.IntN(2) == 0 {
			return xsdLiteral(strconv.FormatFloat(f, 'f', -1, 64), "decimal")
		}
		return xsdLiteral(strconv.FormatFloat(f, 'e', -1, 64), "double")
	}
	instant := func(at time.Time) triples.Term {
		zone := time.FixedZone("", (random.IntN(2*14*60+1)-14*60)*60)
		return xsdLiteral(at.In(zone).Format(time.RFC3339Nano), "dateTime")
	}
	text := func() string {
		bytes := make([]byte, random.IntN(11))
		for i := range bytes {
			bytes[i] = "\x00a\xff"[random.IntN(3)]
		}
		return string(bytes)
	}
	for range 5000 {
		f := math.Ldexp(random.NormFloat64(), random.IntN(200)-100)
		check(number(f), number(f+math.Ldexp(math.Abs(f), 2-random.IntN(55))))

		at := time.Unix(random.Int64N(2e11)-1e11, random.Int64N(1e9))
		check(instant(at), instant(at.Add(1<<random.IntN(60))))

		a, b := text(), text()
		check(triples.String(min(a, b)), triples.Tagged(max(a, b), "en"))
	}
}
