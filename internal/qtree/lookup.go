package qtree

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
)

// A pattern is a triple pattern of a join.
type pattern struct {
	shape shape
	// variables has, at the first place of each, those that other patterns have too.
	variables [3]string
	*lookup
}

// A shape is a pattern without the names of its variables.
type shape struct {
	region box
	first  [3]int  // the first axis with the same variable, or else the axis itself
	joined [3]bool // whether the pattern has one of its variables here
}

func patternsOf(join []sparql.Triple) []pattern {
	patterns := make([]pattern, len(join))
	users := map[string]int{}
	for i, t := range join {
		p, nodes := &patterns[i], [3]sparql.Node{t.Subject, t.Predicate, t.Object}
		for axis, node := range nodes {
			p.shape.region[axis], p.shape.first[axis] = wholeAxis, axis
			if !node.IsVar() {
				p.shape.region[axis] = pointOf(node.Term)
				continue
			}
			for earlier := axis - 1; earlier >= 0; earlier-- {
				if nodes[earlier].Var == node.Var {
					p.shape.first[axis] = earlier
				}
			}
			if p.shape.first[axis] == axis {
				p.variables[axis] = node.Var
				users[node.Var]++
			}
		}
	}
	for i := range patterns {
		p := &patterns[i]
		for axis, name := range p.variables {
			if p.shape.joined[axis] = users[name] > 1; !p.shape.joined[axis] {
				p.variables[axis] = ""
			}
		}
	}
	return patterns
}

// A lookup is what matches a shape. All patterns of that shape share it.
type lookup struct {
	shape   shape
	matches []match
	points  map[box]bool // the known triples among them
	present bitset       // the matches that are known, or have an unread document
}

// known is the source of a match that is a known triple.
const known = -1

// A match is a bucket, or a known triple.
type match struct {
	values         [3]value // on the axes that are joined
	source, bucket int32
	chance         float32 // that a triple in the bucket fits the pattern
	weight         float32 // the unread triples that are expected to
}

func newLookup(sh shape, sources []source, vs *values) *lookup {
	l := &lookup{shape: sh, points: map[box]bool{}}
	for i, from := range sources {
		found := from.search(sh.region.bounds())
		l.matches = slices.Grow(l.matches, len(found))
		for _, bucket := range found {
			l.add(from.buckets[bucket].box, match{source: int32(i), bucket: bucket}, vs)
		}
	}
	return l
}

func (l *lookup) know(point box, vs *values) {
	for axis, s := range l.shape.region {
		if s != wholeAxis && s != point[axis] {
			return
		}
	}
	if !l.points[point] {
		l.points[point] = true
		l.add(point, match{source: known, weight: knownWeight}, vs)
	}
}

// add takes a box in the shape's region, unless a repeated variable rules it out.
func (l *lookup) add(b box, m match, vs *values) {
	chance := 1.0
	for axis, first := range l.shape.first {
		if b[axis] != b[first] {
			return // within a document, a term has one span wherever it stands
		}
		if axis != first || l.shape.region[axis] != wholeAxis {
			chance *= vs.chance(b[axis])
		}
	}
	m.chance = float32(chance)
	for axis, joined := range l.shape.joined {
		if joined {
			m.values[axis] = vs.of(b[axis])
		}
	}
	l.matches = append(l.matches, m)
}

// weigh brings the matches up to date with the documents that are read.
func (l *lookup) weigh(sources []source, worth []float64) {
	l.present = newBitset(len(l.matches))
	for i := range l.matches {
		m := &l.matches[i]
		if m.source != known {
			from, unread := &sources[m.source], 0.0
			for _, sh := range from.sharesOf(m.bucket) {
				unread += float64(sh.count) * worth[from.documents[sh.document]]
			}
			if unread == 0 {
				continue
			}
			m.weight = float32(unread) * m.chance
		}
		l.present.add(i)
	}
}
