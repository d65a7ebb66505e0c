package results

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/spell"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// Names spell terms for people, with IRIs shortened by prefix. They are for one goroutine.
type Names struct {
	prefixes map[string]string // by namespace
	lengths  []int             // of the namespaces, longest first
	// borrowed has the namespaces that the query did not declare, and whether each was used.
	borrowed map[string]bool
}

// NewNames uses a query's prefixes, and xsd. With borrows, it also uses the
// well-known ones whose names the query has left free, and [Names.Legend] must be shown.
func NewNames(declared map[string]string, borrows bool) *Names {
	n := &Names{prefixes: map[string]string{}, borrowed: map[string]bool{}}
	for namespace, prefix := range vocabulary.PrefixesByNamespace() {
		switch _, isTaken := declared[prefix]; {
		case isTaken:
		case namespace == xsd.Namespace:
			n.prefixes[namespace] = prefix
		case borrows:
			n.prefixes[namespace], n.borrowed[namespace] = prefix, false
		}
	}
	for _, prefix := range slices.Backward(slices.Sorted(maps.Keys(declared))) {
		n.prefixes[declared[prefix]] = prefix
		delete(n.borrowed, declared[prefix])
	}
	for namespace := range n.prefixes {
		n.lengths = append(n.lengths, len(namespace))
	}
	slices.SortFunc(n.lengths, func(a, b int) int { return b - a })
	n.lengths = slices.Compact(n.lengths)
	return n
}

// localName leaves out what needs escapes in a query, which read worse than the whole IRI.
var localName = regexp.MustCompile(`^([\pL\d_]([\pL\d_.-]*[\pL\d_-])?)?$`)

func (n *Names) iri(address string) string {
	for _, length := range n.lengths {
		namespace := address[:min(length, len(address))]
		if prefix, ok := n.prefixes[namespace]; ok && localName.MatchString(address[len(namespace):]) {
			if _, isBorrowed := n.borrowed[namespace]; isBorrowed {
				n.borrowed[namespace] = true
			}
			return prefix + ":" + address[len(namespace):]
		}
	}
	return "<" + address + ">"
}

// term spells as Turtle does, so that no two terms look alike.
func (n *Names) term(term triples.Term) string {
	switch datatype := spell.Datatype(term); {
	case term.Kind() == triples.KindIRI:
		return n.iri(term.Value())
	case datatype == "":
		return term.String()
	case spell.IsBare(term):
		return term.Value()
	default:
		return triples.String(term.Value()).String() + "^^" + n.iri(datatype)
	}
}

var stringOrIRI = regexp.MustCompile(`"(\\.|[^"\\])*"|<[^<>"\s]+>`)

// Shorten shortens the IRIs in a piece of SPARQL, and leaves its strings alone.
func (n *Names) Shorten(text string) string {
	return stringOrIRI.ReplaceAllStringFunc(text, func(token string) string {
		if token[0] == '"' {
			return token
		}
		return n.iri(strings.Trim(token, "<>"))
	})
}

// Legend declares the well-known prefixes that have been used since it was last called.
func (n *Names) Legend() (lines []string) {
	for namespace, isUsed := range n.borrowed {
		if isUsed {
			lines, n.borrowed[namespace] = append(lines, "PREFIX "+n.prefixes[namespace]+": <"+namespace+">"), false
		}
	}
	slices.Sort(lines)
	return lines
}
