package plan

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/sparql"
)

// A Selection tells who has matches for a pattern of the default graph. The variables of
// the pattern are named by their order, so that all patterns of one shape are equal.
type Selection func(pattern sparql.Triple) Providers

// Providers have the matches of a pattern.
type Providers struct {
	InOverlay bool
	// Estimate is that of the overlay, or nil.
	Estimate *Estimate
	// Sources are in the order in which they are expected to add most.
	Sources []Source
	// OnWeb is set if the documents of a traversal may have some.
	OnWeb bool
}

// A Source is an outside endpoint that has matches for a pattern.
type Source struct {
	URL string
	// Estimate is nil unless the source has a summary. Then New is the number of
	// triples of the predicate that it is expected to add to the sources before it.
	Estimate *Estimate
	New      float64
	// IsSkipped is set for a duplicate that is not to be asked.
	IsSkipped bool
}

func (p *Providers) asked() []Source {
	return slices.DeleteFunc(slices.Clone(p.Sources), func(s Source) bool { return s.IsSkipped })
}

// theWeb stands for a traversal among the URLs of sources.
const theWeb = "web"

// exclusive returns the one source that has all matches, or "".
func (p *Providers) exclusive() string {
	switch asked := p.asked(); {
	case p.InOverlay:
	case p.OnWeb && len(asked) == 0:
		return theWeb
	case !p.OnWeb && len(asked) == 1:
		return asked[0].URL
	}
	return ""
}

// providers are nil in a graph without sources.
func (n *match) providers() *Providers {
	if n.selected == nil && n.graph.selection != nil {
		n.selected = new(n.graph.selection(new(naming).triple(&n.pattern)))
	}
	return n.selected
}

func (n *match) isOutside() bool {
	providers := n.providers()
	return providers != nil && (providers.OnWeb || len(providers.asked()) > 0)
}

// doubtOfObjects weighs a guess for a constant object at a source. It may as well
// be a common value as a key, and the source would send all that have it.
const doubtOfObjects = 20

// sized returns the pattern with an estimate for all of its providers.
func (n *match) sized() *Pattern {
	pattern, providers := n.pattern, n.providers()
	if !n.isOutside() {
		if providers != nil {
			pattern.Estimate = providers.Estimate
		}
		return &pattern
	}
	guess := &Estimate{Matches: int(pattern.guessMatches())}
	if pattern.subject().IsVariable && !pattern.Terms[keyspace.Object].IsVariable && guess.Matches < guessedService {
		guess.Matches *= doubtOfObjects
	}
	var parts []*Estimate
	if providers.InOverlay {
		parts = append(parts, providers.Estimate)
	}
	if providers.OnWeb {
		parts = append(parts, guess)
	}
	for _, source := range providers.asked() {
		parts = append(parts, source.Estimate)
	}
	sum, isCounted := new(Estimate), true
	for _, part := range parts {
		if part == nil {
			part = guess
		}
		sum.Matches, sum.Subjects, sum.Objects = sum.Matches+part.Matches, sum.Subjects+part.Subjects, sum.Objects+part.Objects
		isCounted = isCounted && part.Subjects > 0
	}
	if pattern.Estimate = sum; !isCounted {
		sum.Subjects, sum.Objects = 0, 0
	}
	return &pattern
}

// A naming gives the variables of a request their names, in the order in which they appear.
type naming struct {
	// written has the query's own names by slot, or is nil. Plain ones are kept, which helps whoever reads a request.
	written []string
	slots   []int
	names   []string
}

var plainName = regexp.MustCompile(`^[A-Za-z]+$|^[A-Za-uw-z][A-Za-z0-9]*$`)

func (n *naming) node(o Operand) sparql.Node {
	if !o.IsVariable {
		return sparql.Node{Term: o.Term}
	}
	if !slices.Contains(n.slots, o.Slot) {
		name := "v" + strconv.Itoa(len(n.slots))
		if n.written != nil {
			if own, _, _ := strings.Cut(n.written[o.Slot], "."); plainName.MatchString(own) && !slices.Contains(n.names, own) {
				name = own
			}
		}
		n.slots, n.names = append(n.slots, o.Slot), append(n.names, name)
	}
	return sparql.Node{Var: n.names[slices.Index(n.slots, o.Slot)]}
}

func (n *naming) triple(p *Pattern) sparql.Triple {
	return sparql.Triple{Subject: n.node(p.subject()), Predicate: n.node(p.Terms[keyspace.Predicate]), Object: n.node(p.Terms[keyspace.Object])}
}
