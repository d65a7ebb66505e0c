package simulate_test

import (
	"fmt"
	"strings"
	"time"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/triples"
)

func typedAs(datatype string, lexical ...any) triples.Term {
	return triples.Typed(fmt.Sprint(lexical...), "http://www.w3.org/2001/XMLSchema#"+datatype)
}

// awkward makes values that are equal as different terms, or that differ too little for the predicate index to tell.
type awkward struct{ oracle.Random }

func (r awkward) number() triples.Term {
	whole, digit, sign := r.IntN(60)-20, r.IntN(10), drawFrom(r.Random, "", "-")
	switch r.IntN(12) {
	case 0, 1:
		return typedAs(drawFrom(r.Random, "integer", "int"), fmt.Sprintf(drawFrom(r.Random, "%d", "%03d", "%+d"), whole))
	case 2, 3, 4, 5:
		return typedAs(drawFrom(r.Random, "decimal", "float", "double"), whole, drawFrom(r.Random, ".0", ".1", ".5", ".25"))
	case 6:
		return typedAs("decimal", drawFrom(r.Random, "7.00000000000000000000", "6.99999999999999999999", "-20.00000000000000000000"), digit)
	case 7:
		return typedAs(drawFrom(r.Random, "double", "float", "decimal"), drawFrom(r.Random, "7.00000000000000", "7.000000", "6.999999"), digit)
	case 8:
		return typedAs(drawFrom(r.Random, "integer", "double", "float"), sign, drawFrom(r.Random, "1677721", "900719925474099", "100000000000000000000000"), digit)
	case 9:
		return typedAs(drawFrom(r.Random, "double", "float"), sign, digit, drawFrom(r.Random, "e-320", "e-40", "e0", "e30", "e300"))
	case 10:
		return drawFrom(r.Random, typedAs("integer", sign, "1", strings.Repeat("0", 320), digit), typedAs("decimal", sign, "0.", strings.Repeat("0", 330), digit))
	}
	return typedAs(drawFrom(r.Random, "double", "float"), drawFrom(r.Random, "INF", "-INF", "NaN", "-0.0", "0"))
}

func (r awkward) instant() triples.Term {
	moment := time.Date(drawFrom(r.Random, 1610, 1969, 1969, 2004), 12, 28+r.IntN(8), r.IntN(2), 0, 0, r.IntN(3)*1000, time.UTC)
	zone := drawFrom(r.Random, "", "Z", "+01:00", "-05:00")
	if r.IntN(2) == 0 {
		return typedAs("date", moment.Format(time.DateOnly), zone)
	}
	return typedAs("dateTime", moment.Format("2006-01-02T15:04:05.999999"), zone)
}

func (r awkward) text() triples.Term {
	text := drawFrom(r.Random, "", "Io", "Moon of Saturn ", "Moon of Saturn ", "Moon of Saturn ", "Moon of ", "Ægir ", "木星")
	for range r.IntN(4) {
		text += drawFrom(r.Random, "a", "b", "c", "Z", "é", "😀")
	}
	if r.IntN(5) == 0 {
		return triples.Tagged(text, drawFrom(r.Random, "en", "de"))
	}
	return triples.String(text)
}

// unordered returns a term that a skyline compares with no other.
func (r awkward) unordered() triples.Term {
	n := r.IntN(12)
	return drawFrom(r.Random, iri("thing", n), iri("thing", n), triples.Blank(fmt.Sprint("b", n)),
		typedAs("integer", "about ", n), typedAs("double", "NaN"), triples.Typed(fmt.Sprint(n), "urn:furlongs"))
}

func (r awkward) term() triples.Term {
	boolean := func() triples.Term { return typedAs("boolean", r.IntN(2) == 0) }
	return drawFrom(r.Random, r.number, r.number, r.number, r.instant, r.text, r.text, r.unordered, r.unordered, boolean)()
}
