package expr

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/triplemesh/triplemesh/triples"
)

// awkwardTerms returns terms that lie close together where rounding, promotion,
// time zones or truncation could put them in the wrong order.
func awkwardTerms(random *rand.Rand) []triples.Term {
	pool := terms(`error _:a _:b :a :b true false 1^^boolean 0^^boolean
		x^^integer 300^^byte x^^date x^^boolean a^^:unknown b^^:unknown 1^^:other
		0 -0.0 0e0 -0e0 -0^^float 1 01 1.0 1e0 1^^float 1^^byte -1 5e-324 1e-45^^float
		0.1 0.1e0 0.1^^float 0.10000000000000000001 0.100000001490116119384765625
		16777216 16777217 16777216^^float 16777217e0 9007199254740992 9007199254740993 9007199254740992e0
		9223372036854775807^^long 9223372036854775808 9223372036854775808e0 -9223372036854775809
		3.4028235e38^^float 1e39 1.7976931348623157e308
		INF^^double INF^^float -INF^^double -INF^^float NaN^^double NaN^^float
		-99999999999-01-01^^date 99999999999-12-31T24:00:00-14:00^^dateTime 99999999998-01-01T00:00:00^^dateTime
		-0001-12-31^^date 0000-01-01T00:00:00Z^^dateTimeStamp 1969-12-31T24:00:00^^dateTime
		00:00:00^^time 24:00:00Z^^time 23:00:00-02:00^^time 01:00:00+14:00^^time 10:00:00.5^^time 9:00:00^^time
		1972^^gYear 1972Z^^gYear 1972+01:00^^gYear -0044^^gYear 10000^^gYear 72^^gYear 1972-01^^gYearMonth 1971-12-14:00^^gYearMonth
		--01-01^^gMonthDay --02-29Z^^gMonthDay --01^^gMonth --11^^gMonth ---02+14:00^^gDay ---01-10:00^^gDay
		P1M^^duration P1M^^yearMonthDuration P27D^^duration P30D^^dayTimeDuration PT720H^^duration P32D^^duration P1MT0.1S^^duration
		P400Y^^duration P146097D^^duration -P1Y^^duration -P365D^^duration P0M^^yearMonthDuration PT0S^^dayTimeDuration P^^duration`)
	for _, zeros := range []int{39, 50, 400, 401} {
		for _, sign := range []string{"", "-"} {
			digits := strings.Repeat("0", zeros)
			pool = append(pool, term(sign+"1"+digits), term(sign+"0."+digits+"1"))
		}
	}
	for range 6 {
		f := float64(float32(math.Ldexp(random.NormFloat64(), random.IntN(80)-30)))
		for _, step := range []float64{0, 0x1p-52, -0x1p-26, 0x1p-24} {
			digits := strconv.FormatFloat(f+f*step, 'f', -1, 64)
			pool = append(pool, term(digits+"^^decimal"), term(digits+"^^float"), term(digits+"^^double"))
		}
	}
	for range 25 {
		day := pick(random, "1969-12-31", "1970-01-01", "1970-01-02")
		zone := pick(random, "", "", "Z", "+14:00", "-14:00", "-10:00")
		clock := pick(random, "00:00:00", "14:00:00", "00:00:00.0001", "23:59:59.99999999999")
		pool = append(pool, term(day+zone+"^^date"), term(fmt.Sprintf("%sT%s%s^^dateTime", day, clock, zone)))
	}
	for _, text := range []string{"", "\x00", "a", "a\x00", "ab", "abcdefg", "abcdefgh", "abcdefghi", "abcdefgz", "é", "😀", strings.Repeat("\xff", 9)} {
		pool = append(pool, triples.String(text), triples.Tagged(text, pick(random, "en", "de")))
	}
	return pool
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }
