package sparql

import (
	"maps"
	"slices"

	"github.com/triplemesh/triplemesh/internal/vocabulary"
)

// A piece is the elements of a group that go to the outer endpoint together.
type piece struct {
	place    int // among the elements of the result
	elements []Element
	named    tally
	certain  map[string]bool
}

func (p *piece) add(elements ...Element) {
	p.elements = append(p.elements, elements...)
	addCertain(p.certain, &Group{Elements: elements})
	for name, places := range tallyOf(elements...) {
		p.named[name] += places
	}
}

// A splitter sorts the elements of one group into pieces, and those that stay with the initiator.
type splitter struct {
	unnester
	result  []Element // with nil in the place of each piece
	pieces  []*piece
	latest  map[string]*piece // that names a variable
	certain map[string]bool   // of the elements so far
	// Only joins follow this place of the result, so their order is free.
	joinsFrom int
	// isAnchored says that there is a piece before the first element that is not a join.
	isAnchored bool
}

func isJoined(element Element) bool {
	switch element.(type) {
	case *Optional, *Minus, *Bind:
		return false
	}
	return true
}

func (u unnester) split(group *Group) *Group {
	s := &splitter{unnester: u, latest: map[string]*piece{}, certain: map[string]bool{}}
	before := u.perGraph()
	var filters []*Filter
	var run []Element
	for _, element := range group.Elements {
		if filter, ok := element.(*Filter); ok {
			filters = append(filters, filter)
		} else if (len(s.result) == 0 || isJoined(element)) && u.canSend(element) {
			run = append(run, element)
		} else {
			s.addRun(run)
			s.keep(element)
			run = nil
		}
	}
	s.addRun(run)
	for _, filter := range filters {
		s.addFilter(filter)
	}
	for _, p := range s.pieces {
		s.result[p.place] = u.send(p.elements...)
	}
	// Solutions must start out in a graph that exists, and know which.
	if u.graph != nil && !s.isAnchored && (group == u.graph.Group || u.perGraph() > before) {
		return &Group{Elements: append([]Element{u.send()}, s.embraced()...)}
	}
	return &Group{Elements: s.result}
}

// embraced returns the result in a form that other elements can stand beside.
func (s *splitter) embraced() []Element {
	if len(s.result) == 1 {
		if _, isSubquery := s.result[0].(*Subquery); isSubquery {
			return []Element{&Group{Elements: s.result}}
		}
	}
	return s.result
}

func (s *splitter) keep(element Element) {
	s.result = append(s.result, s.element(element, s))
	addCertain(s.certain, element)
	if !isJoined(element) {
		s.joinsFrom = len(s.result)
	}
}

// addRun adds neighbouring elements to an earlier piece that they join with, or else makes them one.
func (s *splitter) addRun(run []Element) {
	addCertain(s.certain, &Group{Elements: run})
	if !slices.ContainsFunc(run, func(element Element) bool { _, isValues := element.(*Values); return !isValues }) {
		s.result = append(s.result, run...) // which needs no endpoint
		return
	}
	var p *piece
	names := slices.Sorted(maps.Keys(tallyOf(run...)))
	for _, name := range names {
		if earlier := s.latest[name]; p == nil && earlier != nil && earlier.place >= s.joinsFrom {
			p = earlier
		}
	}
	if p == nil {
		p = &piece{place: len(s.result), named: tally{}, certain: map[string]bool{}}
		s.result, s.pieces = append(s.result, nil), append(s.pieces, p)
		s.isAnchored = s.isAnchored || s.joinsFrom == 0
	}
	p.add(run...)
	for _, name := range names {
		s.latest[name] = p
	}
}

func (s *splitter) addFilter(filter *Filter) {
	if !contains(filter, isService) && !contains(filter, isVolatile) {
		named := tallyOf(filter)
		candidates := slices.Clone(s.pieces[:min(1, len(s.pieces))])
		for _, name := range slices.Sorted(maps.Keys(named)) {
			if p := s.latest[name]; p != nil && p != candidates[len(candidates)-1] {
				candidates = append(candidates, p)
			}
		}
		if i := slices.IndexFunc(candidates, func(p *piece) bool { return s.decides(p, named) }); i >= 0 {
			candidates[i].elements = append(candidates[i].elements, filter)
			return
		}
	}
	s.result = append(s.result, &Filter{s.expression(filter.Expr)})
}

// decides reports whether nothing outside a piece can change what a filter sees.
func (s *splitter) decides(p *piece, filter tally) bool {
	for name, places := range filter {
		if !p.certain[name] && p.named[name]+places < s.whole[name] {
			return false
		}
	}
	return true
}

func isVolatile(node any) bool {
	e, ok := node.(*Expr)
	return ok && e.Kind == ExprCall && vocabulary.IsVolatile(e.Name)
}

// sharesCertain reports whether a group always binds a variable that the elements so far always bind.
func (s *splitter) sharesCertain(group *Group) bool {
	for name := range addCertain(map[string]bool{}, group) {
		if s.certain[name] {
			return true
		}
	}
	return false
}
