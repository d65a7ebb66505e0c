package node_test

import (
	"testing"

	"github.com/triplemesh/triplemesh/node"
)

func TestOtherNamesAreFollowedAndApplied(t *testing.T) {
	s := startSite(t, spread, map[string]string{
		"ann":    `<#i> owl:sameAs <anna#i> . <#other> owl:sameAs <other#i> .`,
		"anna":   `<#i> :knows <bob#i> .`,
		"bob":    `<robert#i> owl:sameAs <#i> .`,
		"robert": `<#i> :name "Bob" .`,
		"bobby":  `<#i> :name "Bobby" .`,
	})
	s.insert(`<bobby#i> owl:sameAs <robert#i> .`)
	const query = `SELECT DISTINCT ?name { <ann#i> :knows/:name ?name }`
	s.wantAnswer(s.options(node.Traversal{}), query, "")
	q := s.wantAnswer(s.options(node.Traversal{}, node.SameAs), query, "Bob, Bobby")
	s.wantVisits(q, "ann query 1+, anna sameAs 2+, bob link 3+, bobby sameAs 1+, robert sameAs 1+")
}

func TestTriplesThatEntailAMatchAreFollowed(t *testing.T) {
	s := startSite(t, spread, map[string]string{
		"ann":   `<#i> <terms#marriedTo> <bob#i> ; :met <cat#i> ; :hates <dan#i> .`,
		"bob":   `<#i> a <id/Poet> ; :name "Bob" .`,
		"cat":   `<#i> <terms#wrote> :verse ; :name "Cat" .`,
		"eve":   `<#i> a :Person ; :name "Eve" .`,
		"terms": `<#marriedTo> rdfs:subPropertyOf <more#close> . <#wrote> rdfs:domain <id/Poet> .`,
		"more":  `<#close> rdfs:subPropertyOf :knows .`,
		"poet":  `<id/Poet> rdfs:subClassOf [ rdfs:subClassOf :Person ] .`,
	})
	s.web.Redirect(s.url("id/Poet"), s.url("poet"))
	s.insert(`:met rdfs:subPropertyOf :knows . <ann#i> <more#close> <eve#i> .`)
	const query = `SELECT ?name { <ann#i> :knows [ a :Person ; :name ?name ] }`
	s.wantAnswer(s.options(node.Traversal{}), query, "")
	q := s.wantAnswer(s.options(node.Traversal{}, node.RDFS), query, "Bob, Cat, Eve")
	s.wantVisits(q, "ann query 1+, bob link 2+, cat link 2+, eve overlay 1+, more schema 1, poet schema 3, terms schema 2")
}

func TestATermsSchemaComesOnlyFromItsOwnDocument(t *testing.T) {
	s := startSite(t, alone, map[string]string{
		"data": `<#ann> a <terms#Cat> ; <terms#purrs> 1 . <#bob> a <#Pet> .
			<terms#Cat> rdfs:subClassOf :Spam . <terms#purrs> rdfs:domain :Spam ; rdfs:subPropertyOf :spam .
			<#Pet> owl:equivalentClass <terms#Cat> .`,
		"terms": `<#Cat> rdfs:subClassOf :Animal .`,
	})
	options := s.options(node.Traversal{Seeds: []string{s.url("data")}}, node.RDFS)
	s.wantAnswer(options, `SELECT ?x { { ?x a :Spam } UNION { ?x :spam ?y } }`, "")
	s.wantAnswer(options, `SELECT (COUNT(*) AS ?n) { ?x a :Animal }`, "2")
	s.wantAnswer(options, `SELECT (COUNT(*) AS ?n) { ?x a <data#Pet> }`, "1")
	s.wantAnswer(options, `SELECT (COUNT(*) AS ?n) { ?c rdfs:subClassOf :Spam }`, "1") // it is still a triple
}

func TestRowsThatNeedNoReasoningAreNotSentAgain(t *testing.T) {
	s := startSite(t, alone, map[string]string{"a": `:x :p 1 . :y :p 1 . :z :q 1 . :z :q 2 .`})
	s.insert(`:q rdfs:subPropertyOf :p`)
	options := s.options(node.Traversal{Seeds: []string{s.url("a")}}, node.RDFS)
	s.wantAnswer(options, `SELECT ?n { ?s :p ?n }`, "1, 1, 1, 2")
	s.wantAnswer(options, `SELECT DISTINCT ?n { ?s :p ?n }`, "1, 2")
	s.wantAnswer(options, `SELECT ?n { ?s :p ?n FILTER(?n = 1) } LIMIT 3`, "1, 1, 1")
	s.wantAnswer(options, `SELECT ?s { ?s :q 2 FILTER NOT EXISTS { ?s :p 2 } }`, "")
}

func TestTheSummaryLeadsToMappingsOfTermsThatNoDocumentUses(t *testing.T) {
	s := startSite(t, alone, map[string]string{"terms": `<id/wrote> rdfs:domain :Author .`})
	s.web.Redirect(s.url("id/wrote"), s.url("terms"))
	s.index(0, "terms")
	s.insert(`:ann <id/wrote> :verse .`)
	s.wantAnswer(s.options(node.Traversal{}, node.RDFS), `SELECT ?who { ?who a :Author }`, ":ann")
}

func TestAnotherNameGivesNoSayOverATermsSchema(t *testing.T) {
	s := startSite(t, alone, map[string]string{
		"data": `<#ann> a <terms#Cat> . <#X> owl:sameAs <terms#Cat> ; rdfs:subClassOf :Spam .
			<#is> rdfs:subPropertyOf owl:sameAs . <#Y> <#is> <terms#Cat> ; rdfs:subClassOf :Spam . <#bob> a <#X>, <#Y> .`,
		"terms":  `<#Cat> owl:sameAs <french#Chat> .`,
		"french": `<#Chat> owl:sameAs <terms#Cat> ; rdfs:subClassOf :Animal .`,
	})
	options := s.options(node.Traversal{Seeds: []string{s.url("data")}}, node.RDFSAndSameAs)
	s.wantAnswer(options, `SELECT (STRAFTER(STR(?x), "#") AS ?name) { ?x a :Spam }`, "bob")
	s.wantAnswer(options, `SELECT (STRAFTER(STR(?x), "#") AS ?name) { ?x a :Animal }`, "ann")
}

func TestTheClassesOfTheOverlaysMatchesAreLookedUp(t *testing.T) {
	s := startSite(t, alone, map[string]string{"terms": `<#Cat> rdfs:subClassOf <more#Animal> .`, "more": `<#Animal> rdfs:subClassOf :Being .`})
	s.insert(`:felix a <terms#Cat> .`)
	s.wantAnswer(s.options(node.Traversal{}, node.RDFS), `SELECT (COUNT(*) AS ?n) { :felix a ?class }`, "3")
}

func TestADocumentWithTooManyNamesForOneThingFailsNoQuery(t *testing.T) {
	s := startSite(t, alone, map[string]string{"a": numbered(1500, "<> owl:sameAs :a# . <b> owl:sameAs :b# .") + "<> :p <b> ."})
	s.wantEnd(s.wantAnswer(s.options(node.Traversal{}, node.SameAs), `SELECT (COUNT(*) AS ?n) { <a> :p <b> }`, "1"), node.Limited, node.LimitNames)
}
