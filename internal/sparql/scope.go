package sparql

// A scope follows which variables are in scope (SPARQL 1.1 section 18.2.1).
//
// What a group binds is in scope in the groups round it, so they all share one
// scope, in which a group is the stretch of bindings since its opening brace.
// Only subqueries, MINUS and EXISTS hide their variables and get their own.
type scope struct {
	names    []string       // in order of first appearance
	latest   map[string]int // the number of each name's latest binding, from 1
	bindings int
}

func (s *scope) bind(name string) {
	if s.latest == nil {
		s.latest = map[string]int{}
	}
	if !s.has(name) {
		s.names = append(s.names, name)
	}
	s.bindings++
	s.latest[name] = s.bindings
}

func (s *scope) bindAll(names []string) {
	for _, name := range names {
		s.bind(name)
	}
}

func (s *scope) has(name string) bool { return s.boundSince(0, name) }

// boundSince reports whether name was bound after s.bindings was mark.
func (s *scope) boundSince(mark int, name string) bool { return s.latest[name] > mark }

// isolatedGroup reads a group whose variables are not in scope outside it.
func (p *parser) isolatedGroup() (*Group, *scope) {
	outer, inner := p.scope, &scope{}
	p.scope = inner
	group := p.group()
	p.scope = outer
	return group, inner
}

func (p *parser) alreadyInScope(variable token, clause string) {
	p.failf(variable.start, "found %s, which is already in scope, expected a new variable after AS in %s",
		showVariable(variable), clause)
}

func showVariable(variable token) string { return "?" + keepStart(variable.value) }

// labelOwners holds, for each blank node label, the number of the one
// basic graph pattern or operation that may use it.
type labelOwners map[string]int

func (owners labelOwners) claim(label string, owner int) bool {
	if first, used := owners[label]; used {
		return first == owner
	}
	owners[label] = owner
	return true
}

func (p *parser) newLabelOwner() int {
	p.owners++
	return p.owners
}
