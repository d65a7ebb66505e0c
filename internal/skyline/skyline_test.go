package skyline

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

func typed(lexical any, datatype string) triples.Term {
	return triples.Typed(fmt.Sprint(lexical), xsd.Namespace+datatype)
}

// A value is a term with what the test knows of it. Those of one class compare by level.
type value struct {
	term  triples.Term
	class string
	level int
}

// classes make a value for each level. Several have many levels at one Order.
var classes = []func(level int, isVariant bool) value{
	func(level int, isVariant bool) value {
		if isVariant {
			return value{typed(fmt.Sprint(level-20, ".0"), "double"), "number", level - 20}
		}
		return value{typed(level-20, "integer"), "number", level - 20}
	},
	func(level int, _ bool) value {
		return value{typed(fmt.Sprintf("1%030d", level), "integer"), "number", 1<<30 + level}
	},
	func(level int, isVariant bool) value {
		if isVariant {
			return value{typed(fmt.Sprint(1600+level, "-01-07Z"), "date"), "instant", level}
		}
		return value{typed(fmt.Sprint(1600+level, "-01-07T01:00:00+01:00"), "dateTime"), "instant", level}
	},
	func(level int, isVariant bool) value {
		if isVariant {
			return value{triples.Tagged(fmt.Sprintf("Moon of Saturn %04d", level), "en"), "string", 2*level + 1}
		}
		return value{triples.String(fmt.Sprintf("Moon of Saturn %04d", level)), "string", 2 * level}
	},
	func(level int, _ bool) value { return value{typed(level%2 == 1, "boolean"), "boolean", level % 2} },
	func(level int, _ bool) value {
		others := []triples.Term{
			triples.IRI("urn:a"), triples.IRI("urn:b"), triples.Blank("a"), typed("NaN", "double"), typed("x", "integer"),
			typed("10:00:00Z", "time"), typed("11:00:00+01:00", "time"), typed("P1D", "duration"), typed("P2D", "duration"),
		}
		term := others[level%len(others)]
		return value{term, term.String(), 0}
	},
	func(int, bool) value { return value{} },
}

func dominates(a, b []value, maximize []bool) (isBetter bool) {
	for i := range a {
		switch {
		case b[i].term.IsZero():
			isBetter = isBetter || !a[i].term.IsZero()
		case a[i].class != b[i].class:
			return false
		case a[i].level == b[i].level:
		case a[i].level > b[i].level == maximize[i]:
			isBetter = true
		default:
			return false
		}
	}
	return isBetter
}

func randomPoints(random *rand.Rand, maximize []bool) [][]value {
	levels, isOpposed := []int{3, 40, 1000}[random.IntN(3)], random.IntN(3) > 0
	points := make([][]value, random.IntN(500))
	usual, strays := random.Perm(len(classes)), []int{0, 3, 50}[random.IntN(3)]
	for i := range points {
		level := random.IntN(levels)
		for d := range maximize {
			class := usual[d]
			if random.IntN(100) < strays {
				class = random.IntN(len(classes))
			}
			own := random.IntN(levels)
			if isOpposed && d < 2 {
				if own = level; maximize[d] == (d == 0) {
					own = levels - level + random.IntN(3)
				}
			}
			points[i] = append(points[i], classes[class](own, random.IntN(2) == 0))
		}
	}
	if random.IntN(2) == 0 {
		slices.SortFunc(points, func(a, b []value) int { return a[0].level - b[0].level })
	}
	return points
}

func termsOf(point []value) (terms []triples.Term) {
	for _, v := range point {
		terms = append(terms, v.term)
	}
	return terms
}

func TestAFrontierIsWhatTheDoubleLoopLeaves(t *testing.T) {
	for seed := range uint64(500) {
		random := rand.New(rand.NewPCG(seed, 0))
		maximize := make([]bool, 1+random.IntN(4))
		for d := range maximize {
			maximize[d] = random.IntN(2) == 0
		}
		points, frontier := randomPoints(random, maximize), New[int](maximize)
		var got, want []int
		for i, point := range points {
			beats := func(other []value) bool { return dominates(other, point, maximize) }
			terms, wasKept := termsOf(point), false
			isAdded := frontier.Add(terms, func() int { wasKept = true; return i })
			if isAdded != wasKept || isAdded == slices.ContainsFunc(points[:i], beats) {
				t.Fatalf("seed %d: %v was added: %v, and kept: %v", seed, terms, isAdded, wasKept)
			}
			clear(terms)
			if !slices.ContainsFunc(points, beats) {
				want = append(want, i)
			}
		}
		for point, i := range frontier.All() {
			if got = append(got, i); !slices.Equal(point, termsOf(points[i])) {
				t.Fatalf("seed %d: row %d has the point %v, want %v", seed, i, point, points[i])
			}
		}
		if slices.Sort(got); !slices.Equal(got, want) || frontier.Len() != len(want) {
			t.Fatalf("seed %d: got %d rows %v, want %v", seed, frontier.Len(), got, want)
		}
	}
}

func TestClassesAreThoseOfOrder(t *testing.T) {
	var next uint64
	for i, ends := range [][2]triples.Term{
		{triples.Blank("a"), triples.IRI("urn:a")},
		{typed("-INF", "double"), typed("INF", "double")},
		{typed("-99999999-01-01", "date"), typed("99999999-01-01T00:00:00", "dateTime")},
		{triples.String(""), triples.Tagged("\U0010FFFF", "en")},
		{typed(false, "boolean"), typed(true, "boolean")},
		{typed("NaN", "double"), typed("P1D", "duration")},
	} {
		low, high, ordered := Class(keyspace.OrderOf(ends[0]))
		if low != next || keyspace.OrderOf(ends[1]) > high || ordered != (0 < i && i < 5) {
			t.Errorf("%v: got %x to %x, ordered: %v", ends, low, high, ordered)
		}
		next = high + 1
	}
}

func TestAFrontierPinsNoTextOfItsCaller(t *testing.T) {
	term, frontier := triples.String(strings.Repeat("Io", 9)), New[int]([]bool{false})
	frontier.Add([]triples.Term{term}, func() int { return 0 })
	for point := range frontier.All() {
		if unsafe.StringData(keyspace.Encoded(point[0])) == unsafe.StringData(keyspace.Encoded(term)) {
			t.Error("the text is shared")
		}
	}
}

func (n *node[Row]) depth() int {
	if n == nil {
		return 0
	}
	return 1 + max(n.before.depth(), n.after.depth())
}

func TestSortedRowsLeaveTheTreeShallow(t *testing.T) {
	const rows = 20_000
	frontier := New[int]([]bool{false, true})
	for i := range rows {
		frontier.Add([]triples.Term{typed(i, "integer"), typed(i, "integer")}, func() int { return i })
	}
	if depth := frontier.root.depth(); frontier.Len() != rows || depth > 60 {
		t.Errorf("%d rows at a depth of %d", frontier.Len(), depth)
	}
}

// visits counts the nodes that a search for p enters.
func (n *node[Row]) visits(p position) int {
	if n == nil || !mayCover(n.low, n.high, p, p) {
		return 0
	}
	return 1 + n.before.visits(p) + n.after.visits(p)
}

func TestASearchAmongManyIRIsEntersFewNodes(t *testing.T) {
	const rows = 5000
	random, frontier := rand.New(rand.NewPCG(1, 1)), New[int](make([]bool, 3))
	for i := range rows {
		frontier.Add([]triples.Term{typed(random.IntN(rows), "integer"), triples.IRI(fmt.Sprint("e:", random.Uint64())), typed(random.IntN(rows), "integer")}, func() int { return i })
	}
	worst := make(position, 3)
	worst.set([]triples.Term{typed(rows, "integer"), triples.IRI("e:5"), typed(rows, "integer")}, frontier.maximize)
	if visits := frontier.root.visits(worst); frontier.Len() != rows || visits > frontier.root.depth() {
		t.Errorf("%d rows, and a search enters %d nodes", frontier.Len(), visits)
	}
}

func BenchmarkAdd(b *testing.B) {
	const rows = 200_000
	random := rand.New(rand.NewPCG(1, 1))
	shuffled, draw := random.Perm(rows), func() int { return random.IntN(rows) }
	for _, shape := range []struct {
		name  string
		point func(i int) []int
	}{
		{"independent", func(int) []int { return []int{draw(), draw()} }},
		{"independent-4", func(int) []int { return []int{draw(), draw(), draw(), draw()} }},
		{"equal", func(int) []int { return []int{1, 1} }},
		{"opposed-ascending", func(i int) []int { return []int{i, -i} }},
		{"opposed-descending", func(i int) []int { return []int{-i, i} }},
		{"opposed-shuffled", func(i int) []int { return []int{shuffled[i], -shuffled[i]} }},
		{"opposed-3", func(int) []int { x, y := draw(), draw(); return []int{x, y, -x - y} }},
		{"opposed-3-ascending", func(i int) []int { y := draw(); return []int{i, y, -i - y} }},
	} {
		b.Run(shape.name, func(b *testing.B) {
			points := make([][]triples.Term, rows)
			for i := range points {
				for _, number := range shape.point(i) {
					points[i] = append(points[i], typed(number, "integer"))
				}
			}
			for b.Loop() {
				frontier := New[int](make([]bool, len(points[0])))
				for i, point := range points {
					frontier.Add(point, func() int { return i })
				}
			}
		})
	}
}
