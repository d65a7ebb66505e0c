package oracle

import (
	"maps"
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

var seeAlso = triples.IRI("http://www.w3.org/2000/01/rdf-schema#seeAlso")

// A Web is documents behind IRIs.
type Web struct {
	// Documents are by URL. No two share a blank node.
	Documents map[string][]triples.Quad
	// Resolve returns the URL of the document that an IRI leads to, if there is one.
	Resolve func(iri string) (url string, ok bool)
}

// Triples returns those of some documents.
func (w Web) Triples(urls []string) []triples.Quad {
	return slices.Concat(each(urls, func(url string) []triples.Quad { return w.Documents[url] })...)
}

// Reachable returns the documents that a query reaches from some seeds and from a dataset,
// in order. It follows the definition in docs/traversal.md, without reasoning.
func (w Web) Reachable(d *Dataset, request Request, seeds []string) ([]string, error) {
	q, err := sparql.ParseQuery(request.Text, "")
	if err != nil {
		return nil, err
	}
	e, all := d.newEvaluation(request, q.Dataset, nil), linksOf(q)
	isRead, isFollowed := map[string]bool{}, map[triples.Term]bool{}
	// A document's own URL counts as followed only for its rdfs:seeAlso.
	isURL, seeAlsos := map[triples.Term]bool{}, []triples.Quad{}
	open := slices.Clone(e.active)
	read := func(iri string) {
		if url, ok := w.Resolve(iri); ok && !isRead[url] {
			isRead[url], isURL[triples.IRI(url)], open = true, true, append(open, w.Documents[url]...)
		}
	}
	follow := func(terms ...triples.Term) {
		for _, term := range terms {
			if !isFollowed[term] && term.Kind() == triples.KindIRI {
				read(term.Value())
			}
			isFollowed[term] = true
		}
	}
	for _, seed := range seeds {
		read(seed)
	}
	follow(all.constants...)
	for block, patterns := range all.patterns {
		for name, g := range e.named {
			if block != nil && (block.Name.IsVar() || block.Name.Term == name) {
				for _, t := range keep(g, func(t triples.Quad) bool { return matchesAny(patterns, t) }) {
					follow(t.Subject, t.Predicate, t.Object)
				}
			}
		}
	}
	for before := -1; before < len(isFollowed)+len(isRead); {
		before = len(isFollowed) + len(isRead)
		for ; len(open) > 0; open = open[1:] {
			if t := open[0]; matchesAny(all.patterns[nil], t) {
				follow(t.Subject, t.Predicate, t.Object)
			} else if t.Predicate == seeAlso {
				seeAlsos = append(seeAlsos, t)
			}
		}
		for _, t := range seeAlsos {
			if isFollowed[t.Subject] || isURL[t.Subject] {
				follow(t.Subject, t.Object)
			}
		}
	}
	return slices.Sorted(maps.Keys(isRead)), nil
}

// Matching returns the triples that match one of a query's patterns, or a link of its paths.
func Matching(query string, quads []triples.Quad) ([]triples.Quad, error) {
	q, err := sparql.ParseQuery(query, "")
	if err != nil {
		return nil, err
	}
	patterns := linksOf(q).patterns[nil]
	return keep(quads, func(t triples.Quad) bool { return matchesAny(patterns, t) }), nil
}

func matchesAny(patterns []sparql.Triple, t triples.Quad) bool {
	return slices.ContainsFunc(patterns, func(p sparql.Triple) bool {
		if !p.Predicate.IsVar() && p.Predicate.Term != t.Predicate {
			return false // which spares most triples a map
		}
		s := solution{}
		return s.bind(p.Subject, t.Subject) && s.bind(p.Predicate, t.Predicate) && s.bind(p.Object, t.Object)
	})
}

// links are what a query has outside SERVICE.
type links struct {
	patterns  map[*sparql.Graph][]sparql.Triple // by the innermost block, or nil
	constants []triples.Term
}

func linksOf(q *sparql.Query) links {
	l := links{map[*sparql.Graph][]sparql.Triple{}, each(q.Described, func(n sparql.Node) triples.Term { return n.Term })}
	blocks, isRemote := map[any]*sparql.Graph{}, map[any]bool{}
	sparql.Inspect(&sparql.Group{Elements: []sparql.Element{&sparql.Subquery{Query: q}}}, func(part any) {
		if isRemote[part] {
			return
		}
		var patterns []sparql.Triple
		switch part := part.(type) {
		case *sparql.Graph:
			sparql.Inspect(part.Group, func(inner any) { blocks[inner] = part })
		case *sparql.Service:
			sparql.Inspect(part.Group, func(inner any) { isRemote[inner] = true })
		case *sparql.Triples:
			patterns = part.Patterns
		case *sparql.PathPattern:
			patterns, l.constants = linksOfPath(part.Subject, part.Path, part.Object), append(l.constants, part.Subject.Term, part.Object.Term)
		case *sparql.Values:
			l.constants = append(l.constants, slices.Concat(part.Rows...)...)
		case *sparql.Expr:
			l.constants = append(l.constants, part.Term)
		}
		for _, p := range patterns {
			l.patterns[blocks[part]] = append(l.patterns[blocks[part]], p)
			l.constants = append(l.constants, p.Subject.Term, p.Predicate.Term, p.Object.Term)
		}
	})
	return l
}

func linksOfPath(from sparql.Node, path *sparql.Path, to sparql.Node) (patterns []sparql.Triple) {
	start, end, predicate := sparql.Node{Var: "_:start"}, sparql.Node{Var: "_:end"}, sparql.Node{Var: "_:predicate"}
	switch path.Kind {
	case sparql.PathLink:
		return []sparql.Triple{{Subject: from, Predicate: sparql.Node{Term: path.IRI}, Object: to}}
	case sparql.PathInverse:
		return linksOfPath(to, path.Parts[0], from)
	case sparql.PathNegated:
		if len(path.Backward) > 0 {
			patterns = append(patterns, sparql.Triple{Subject: to, Predicate: predicate, Object: from})
		}
		if len(path.Forward) > 0 || len(path.Backward) == 0 {
			patterns = append(patterns, sparql.Triple{Subject: from, Predicate: predicate, Object: to})
		}
		return patterns
	}
	for i, part := range path.Parts {
		isRepeated := path.Kind == sparql.PathZeroOrMore || path.Kind == sparql.PathOneOrMore
		a, b := from, to
		if isRepeated || path.Kind == sparql.PathSequence && i > 0 {
			a = sparql.Node{Var: start.Var + to.Var}
		}
		if isRepeated || path.Kind == sparql.PathSequence && i < len(path.Parts)-1 {
			b = sparql.Node{Var: end.Var + from.Var}
		}
		patterns = append(patterns, linksOfPath(a, part, b)...)
	}
	return patterns
}
