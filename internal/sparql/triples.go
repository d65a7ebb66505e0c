package sparql

import (
	"slices"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

// blankRule says what a clause makes of blank nodes.
type blankRule uint8

const (
	blanksForbidden blankRule = iota
	blanksAsVariables
	blanksInTemplate // terms, whose labels may be used anywhere else
	blanksInData     // terms, whose labels belong to one operation
)

// A clause is a place where triples are written, with what it allows in them.
type clause struct {
	name      string
	variables bool
	paths     bool
	blanks    blankRule
}

var (
	whereClause          = clause{name: "WHERE", variables: true, paths: true, blanks: blanksAsVariables}
	constructWhereClause = clause{name: "CONSTRUCT WHERE", variables: true, blanks: blanksAsVariables}
	constructClause      = clause{name: "CONSTRUCT", variables: true, blanks: blanksInTemplate}
	insertClause         = clause{name: "INSERT", variables: true, blanks: blanksInTemplate}
	insertDataClause     = clause{name: "INSERT DATA", blanks: blanksInData}
	deleteClause         = clause{name: "DELETE", variables: true}
	deleteWhereClause    = clause{name: "DELETE WHERE", variables: true}
	deleteDataClause     = clause{name: "DELETE DATA"}
)

// A tripleReader spells out abbreviated triples and adds them to a group.
type tripleReader struct {
	*parser
	clause clause
	owner  int // of the blank node labels read
	into   *Group
}

func (p *parser) newTripleReader(c clause) *tripleReader {
	return &tripleReader{parser: p, clause: c, owner: p.newLabelOwner(), into: &Group{}}
}

// template reads triples in braces, for a clause without paths.
func (r *tripleReader) template() []Triple {
	r.open("{")
	patterns := r.triplesUpTo()
	r.close("}")
	return patterns
}

// triplesUpTo reads triples as far as a closing brace or one of the keywords.
func (r *tripleReader) triplesUpTo(keywords ...string) []Triple {
	atEnd := func() bool { return r.at("}") || slices.Contains(keywords, r.keyword()) }
	run := &Triples{}
	r.into = &Group{Elements: []Element{run}}
	for !atEnd() {
		r.sameSubject(`a triple or "}"`)
		if !r.accept(".") && !atEnd() {
			r.unexpected(afterTriple)
		}
	}
	return run.Patterns
}

const afterTriple = `".", ";", "," or "}" after a triple`

// sameSubject reads a subject and all that is said of it.
func (r *tripleReader) sameSubject(wanted string) {
	subject, described := r.node(wanted)
	if !described || r.atVerb() {
		r.propertyList(subject)
	}
}

func (r *tripleReader) propertyList(subject Node) {
	for more := true; more; {
		predicate, path := r.verb()
		for ok := true; ok; ok = r.accept(",") {
			object, _ := r.node("an object: a variable, an IRI, a literal or a blank node")
			if path != nil {
				r.into.Elements = append(r.into.Elements, &PathPattern{subject, path, object})
			} else {
				r.add(subject, predicate, object)
			}
		}
		more = false
		for r.accept(";") {
			more = r.atVerb()
		}
	}
}

func (r *tripleReader) add(subject, predicate, object Node) {
	var run *Triples
	if n := len(r.into.Elements); n > 0 {
		run, _ = r.into.Elements[n-1].(*Triples)
	}
	if run == nil {
		run = &Triples{}
		r.into.Elements = append(r.into.Elements, run)
	}
	run.Patterns = append(run.Patterns, Triple{subject, predicate, object})
}

func (r *tripleReader) atVerb() bool {
	return r.atVariable() || r.atIRI() || r.at("a") || r.clause.paths && (r.at("^") || r.at("!") || r.at("("))
}

// verb returns either a predicate or a path.
func (r *tripleReader) verb() (Node, *Path) {
	switch {
	case !r.atVerb():
		r.unexpected(`a predicate: a variable, an IRI or "a"`)
	case r.atVariable():
		return r.variableNode(), nil
	case !r.clause.paths:
		return Node{Term: r.predicateIRI()}, nil
	}
	path := r.path()
	if path.Kind == PathLink {
		return Node{Term: path.IRI}, nil
	}
	return Node{}, path
}

// node reads a subject or an object. It is described if it comes with triples
// of its own, as collections and [ ] lists do unless they are empty.
func (r *tripleReader) node(wanted string) (node Node, described bool) {
	switch {
	case r.atVariable():
		return r.variableNode(), false
	case r.token.kind == tokenBlank:
		return r.labelledBlank(), false
	case r.at("["):
		return r.blankPropertyList()
	case r.at("("):
		return r.collection()
	default:
		return Node{Term: r.constant(wanted)}, false
	}
}

func (r *tripleReader) variableNode() Node {
	if !r.clause.variables {
		r.failf(r.token.start, "found the variable %s, expected a constant: %s allows no variables",
			showVariable(r.token), r.clause.name)
	}
	if r.clause.blanks == blanksAsVariables {
		r.scope.bind(r.token.value)
	}
	return Node{Var: r.advance().value}
}

func (r *tripleReader) graphName() Node {
	if r.atVariable() {
		return r.variableNode()
	}
	return r.variableOrIRI()
}

func (r *tripleReader) blankPropertyList() (Node, bool) {
	node := r.anonymousBlank(r.token.start)
	r.open("[")
	described := !r.at("]")
	if described {
		r.propertyList(node)
	}
	r.close("]")
	return node, described
}

func (r *tripleReader) collection() (Node, bool) {
	start := r.token.start
	r.open("(")
	if r.at(")") {
		r.close(")")
		return Node{Term: vocabulary.Nil}, false
	}
	head := r.anonymousBlank(start)
	for cell := head; cell.Term != vocabulary.Nil; {
		member, _ := r.node(`a member of the collection or ")"`)
		rest := Node{Term: vocabulary.Nil}
		if !r.at(")") {
			rest = r.anonymousBlank(start)
		}
		r.add(cell, Node{Term: vocabulary.First}, member)
		r.add(cell, Node{Term: vocabulary.Rest}, rest)
		cell = rest
	}
	r.close(")")
	return head, true
}

func (r *tripleReader) labelledBlank() Node {
	label := r.advance()
	const reused = "found _:%s, which another %s uses, expected a new label%s"
	switch rule := r.clause.blanks; {
	case rule == blanksAsVariables && !r.patternLabels.claim(label.value, r.owner):
		r.failf(label.start, reused, keepStart(label.value), "basic graph pattern", " or a variable")
	case rule == blanksInData && !r.dataLabels.claim(label.value, r.owner):
		r.failf(label.start, reused, keepStart(label.value), r.clause.name, "")
	}
	return r.blank(label.value, label.start)
}

// anonymousBlank makes a label with a leading hyphen, which no written one has.
func (r *tripleReader) anonymousBlank(offset int) Node {
	r.anonymous++
	return r.blank("-"+strconv.Itoa(r.anonymous), offset)
}

func (r *tripleReader) blank(label string, offset int) Node {
	switch r.clause.blanks {
	case blanksForbidden:
		r.failf(offset, "found a blank node, expected another kind of term: %s allows no blank nodes", r.clause.name)
	case blanksAsVariables:
		return Node{Var: hiddenPrefix + label}
	}
	return Node{Term: triples.Blank(label)}
}
