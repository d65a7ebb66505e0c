package sparql

import (
	"slices"

	"github.com/triplemesh/triplemesh/triples"
)

var updateKeywords = []string{"INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "COPY", "MOVE"}

func (p *parser) update() *Update {
	var operations []Operation
	for p.prologue(); p.token.kind != tokenEnd; p.prologue() {
		operations = append(operations, p.operation())
		if !p.accept(";") && p.token.kind != tokenEnd {
			p.unexpected(`";" or the end of the update`)
		}
	}
	return &Update{Base: p.base, Prefixes: p.prefixes, Operations: operations}
}

func (p *parser) operation() Operation {
	if slices.Contains(queryKeywords, p.keyword()) {
		p.failf(p.token.start, "found %s, which starts a query, expected an update", p.keyword())
	}
	if !slices.Contains(updateKeywords, p.keyword()) {
		p.unexpected("INSERT, DELETE, WITH, LOAD, CLEAR, DROP, CREATE, ADD, COPY or MOVE")
	}
	switch keyword := p.advance().value; keyword {
	case "INSERT":
		if p.accept("DATA") {
			return &InsertData{p.quadData(insertDataClause)}
		}
		return p.modify(&Modify{}, keyword)
	case "DELETE":
		if p.accept("DATA") {
			return &DeleteData{p.quadData(deleteDataClause)}
		}
		if p.accept("WHERE") {
			return p.deleteWhere()
		}
		return p.modify(&Modify{}, keyword)
	case "WITH":
		modify := &Modify{With: p.iri()}
		if !p.at("DELETE") && !p.at("INSERT") {
			p.unexpected("DELETE or INSERT")
		}
		return p.modify(modify, p.advance().value)
	case "LOAD":
		return p.load()
	case "CLEAR", "DROP":
		return p.clear(keyword == "DROP")
	case "CREATE":
		return &Create{p.accept("SILENT"), p.graphRef()}
	case "ADD":
		return p.transfer(Add)
	case "COPY":
		return p.transfer(Copy)
	default:
		return p.transfer(Move)
	}
}

// modify reads on from the first keyword, DELETE or INSERT.
func (p *parser) modify(modify *Modify, first string) *Modify {
	if first == "DELETE" {
		modify.Delete = quadsOf(p.quadBlocks(deleteClause))
	}
	if first == "INSERT" || p.accept("INSERT") {
		modify.Insert = quadsOf(p.quadBlocks(insertClause))
	}
	modify.Using = p.dataset("USING")
	if !p.accept("WHERE") {
		p.unexpected("WHERE (only INSERT DATA and DELETE DATA go without)")
	}
	modify.Where, _ = p.isolatedGroup()
	return modify
}

func (p *parser) deleteWhere() *Modify {
	blocks := p.quadBlocks(deleteWhereClause)
	where := &Group{}
	for _, block := range blocks {
		if group := groupOf(block.patterns); block.graph.IsZero() {
			where.Elements = append(where.Elements, group.Elements...)
		} else {
			where.Elements = append(where.Elements, &Graph{block.graph, group})
		}
	}
	return &Modify{Delete: quadsOf(blocks), Where: where}
}

// A quadBlock is a GRAPH block, or the triples between two of them.
type quadBlock struct {
	graph    Node
	patterns []Triple
}

func (p *parser) quadBlocks(c clause) []quadBlock {
	r := p.newTripleReader(c)
	var blocks []quadBlock
	p.open("{")
	for !p.at("}") {
		if p.accept("GRAPH") {
			blocks = append(blocks, quadBlock{r.graphName(), r.template()})
			p.accept(".")
		} else {
			blocks = append(blocks, quadBlock{patterns: r.triplesUpTo("GRAPH")})
		}
	}
	p.close("}")
	return blocks
}

func quadsOf(blocks []quadBlock) []Quad {
	var quads []Quad
	for _, block := range blocks {
		for _, pattern := range block.patterns {
			quads = append(quads, Quad{pattern, block.graph})
		}
	}
	return quads
}

func (p *parser) quadData(c clause) []triples.Quad {
	var quads []triples.Quad
	for _, block := range p.quadBlocks(c) {
		quads = slices.Grow(quads, len(block.patterns))
		for _, t := range block.patterns {
			quads = append(quads, triples.Quad{
				Subject: t.Subject.Term, Predicate: t.Predicate.Term, Object: t.Object.Term, Graph: block.graph.Term,
			})
		}
	}
	return quads
}

func (p *parser) load() *Load {
	load := &Load{Silent: p.accept("SILENT"), Source: p.iri()}
	if p.accept("INTO") {
		load.Into = p.graphRef()
	}
	return load
}

func (p *parser) clear(drop bool) *Clear {
	operation := &Clear{Drop: drop, Silent: p.accept("SILENT")}
	switch {
	case p.accept("DEFAULT"):
		operation.Target = TargetDefault
	case p.accept("NAMED"):
		operation.Target = TargetNamed
	case p.accept("ALL"):
		operation.Target = TargetAll
	case p.accept("GRAPH"):
		operation.Graph = p.iri()
	default:
		p.unexpected("GRAPH, DEFAULT, NAMED or ALL")
	}
	return operation
}

func (p *parser) transfer(kind TransferKind) *Transfer {
	transfer := &Transfer{Kind: kind, Silent: p.accept("SILENT"), From: p.graphOrDefault()}
	p.expect("TO")
	transfer.To = p.graphOrDefault()
	return transfer
}

func (p *parser) graphRef() triples.Term {
	p.expect("GRAPH")
	return p.iri()
}

func (p *parser) graphOrDefault() triples.Term {
	if p.accept("DEFAULT") {
		return triples.Term{}
	}
	if !p.accept("GRAPH") && !p.atIRI() {
		p.unexpected("DEFAULT, GRAPH or an IRI")
	}
	return p.iri()
}
