package simulate_test

import (
	"maps"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

// rankedQuads describes the items from one number up to another. A property may be missing, or have two values.
func rankedQuads(random oracle.Random, from, to int) (quads []triples.Quad) {
	values := awkward{random}
	for i := from; i < to; i++ {
		x := random.IntN(200)
		for _, property := range []struct {
			name    string
			percent int
			value   func() triples.Term
		}{
			{"x", 95, func() triples.Term { return integer(x) }},
			{"apart", 90, func() triples.Term { return typedAs("decimal", random.IntN(100), ".", random.IntN(10)) }},
			{"along", 80, func() triples.Term { return integer(x + random.IntN(20)) }},
			{"against", 80, func() triples.Term { return typedAs("double", 200-x+random.IntN(8)) }},
			{"number", 90, values.number},
			{"mixed", 90, values.term},
			{"text", 70, values.text},
			{"day", 50, values.instant},
			{"shelf", 90, func() triples.Term { return iri("shelf", random.IntN(6)) }},
			{"next", 60, func() triples.Term { return iri("item", random.IntN(to)) }},
			{"rare", 4, func() triples.Term { return integer(random.IntN(3)) }},
		} {
			for percent := property.percent; random.IntN(100) < percent; percent /= 10 {
				quads = append(quads, triple(iri("item", i), property.name, property.value()))
			}
		}
	}
	return inSomeGraphs(random, quads)
}

// rankingGrammar has what top-N and skylines share. A %where binds ?s and ?v, and mostly ?w.
func rankingGrammar(own grammar) grammar {
	g := grammar{
		"value":   {":x", ":x", ":apart", ":along", ":against", ":number", ":number", ":mixed", ":mixed", ":text", ":day"},
		"numeric": {":x", ":apart", ":against", ":number", ":number", ":mixed"},
		"first":   {"?s %%value ?v ."},
		"centre": {
			"0", "7", "7", "7.0", "7e0", "50.25", "100", "-3", "-1000", "5000", "16777217", "9007199254740993", "1e300", "0.1",
			typedAs("float", "7.1").String(), typedAs("float", "16777216").String(), typedAs("double", "INF").String(), typedAs("double", "NaN").String(), `"7"`,
		},
		"compare": {"<", "<=", ">", ">=", "!="},
		"filter": {
			"FILTER( ?v %compare %centre )", "FILTER( ?v > 5 && ?v <= 150 )", `FILTER( ?v %compare "Moon of Saturn b" )`, "FILTER( ISLITERAL( ?v ) )",
			"FILTER( !ISNUMERIC( ?v ) || ?v > 30 )", `FILTER( STRENDS( STR( ?s ) , "7" ) )`, `FILTER( STRENDS( STR( ?s ) , "77" ) )`,
			"FILTER EXISTS { ?s :rare [] }", "FILTER NOT EXISTS { ?s :day [] }", "MINUS { ?s :shelf :shelf1 }",
		},
		"second": {
			"?s %value ?w .", "?s %value ?w .", "?s %value ?w .", "?s %value ?w ; :shelf :shelf2 .", "?s :rare ?w .", "?s :next ?t . ?t %value ?w .", "?t :next ?s ; %value ?w .",
			"OPTIONAL { ?s %value ?w }", "OPTIONAL { ?s %value ?w FILTER( ?w > ?v ) }", "?s %value ?w FILTER( ?w %compare ?v )",
			"{ ?s :x ?w } UNION { ?s :mixed ?w }", "?s :apart ?u BIND( ?u - 50 AS ?w )", "VALUES ?w { 1 2.5 UNDEF }", "GRAPH ?g { ?s %value ?w }",
		},
		"body": {"%first %second", "%first %second", "%first %second %filter", "?s %value ?w . %first"},
		"where": {
			"%body", "%body", "%body", "%body", "%body", "%body", "%body", "%body", "%body", "%body",
			"GRAPH ?h { %first OPTIONAL { ?s %value ?w } }", "GRAPH :g0 { %first } %second",
			"{ %body } UNION { ?s %value ?v }", "?s %value ?w OPTIONAL { %first }", "{ %first } UNION { ?s :rare ?w }",
			"%first VALUES ( ?s ?w ) { ( :item1 1 ) ( :item2 2 ) ( :item30 UNDEF ) }", "?s :rare ?w ; ?p ?v .",
		},
		"from":   {"", "", "", "", "", "", "", "FROM :g0 FROM :g1"},
		"select": {"*", "*", "?s ?v", "?v", "?s", "DISTINCT ?v", "DISTINCT ?s", "DISTINCT ?w ?v"},
		"limit":  {"%few", "%few", "%few", "%few", "%few", "%few", "%many"},
		"few":    {"LIMIT 1", "LIMIT 2", "LIMIT 3", "LIMIT 10", "LIMIT 2 OFFSET 1", "LIMIT 5 OFFSET 4"},
		"many":   {"LIMIT 45", "LIMIT 10 OFFSET 70", "LIMIT 200", "LIMIT 3 OFFSET 260"},
	}
	maps.Copy(g, own)
	return g
}

var topGrammar = rankingGrammar(grammar{
	"query": {
		"SELECT %select %from { %rows } ORDER BY %key %then %limit",
		"SELECT %select %from { %rows } ORDER BY %key %then %limit",
		"SELECT %select %from { %rows } ORDER BY %key %then %limit",
		"SELECT * { { SELECT ?s ?v { %rows } ORDER BY %key ?s STR( ?v ) %limit } %after }",
		"SELECT * { GRAPH ?g { SELECT ?s { %first } ORDER BY %key ?s %limit } }",
		"SELECT ?s ( ?v AS ?alias ) { %rows } ORDER BY %direction( ?alias ) %then %limit",
		"SELECT ?v ( COUNT( * ) AS ?n ) { %rows } GROUP BY ?v ORDER BY %key %limit",
		"SELECT * { %rows } ORDER BY %key %limit VALUES ?s { :item1 :item2 :item3 :item40 }",
		"CONSTRUCT { ?s :is :top } { %rows } ORDER BY %key ?s %limit",
	},
	"rows":      {"%first", "%first %filter", "%where", "%where", "%where"},
	"direction": {"ASC", "DESC"},
	"key":       {"?v", "DESC( ?v )"},
	"then":      {"", "", "", "?s", "DESC( ?s )", "DESC( ?w ) ?s"},
	"after":     {"", "?s :shelf ?shelf", "OPTIONAL { ?s :text ?t }", "FILTER( ?v != 0 )"},
})

var nearestGrammar = rankingGrammar(grammar{
	"query": {
		"SELECT %select %from { %rows } ORDER BY %distance %then %limit",
		"SELECT %select %from { %rows } ORDER BY %distance %then %limit",
		"SELECT %select %from { %rows BIND( %distance AS ?d ) } ORDER BY ?d %then %limit",
		"SELECT ?s ?v ( %distance AS ?d ) { %rows } ORDER BY ?d %then %limit",
		"SELECT * { %first BIND( %distance AS ?d ) %second FILTER( ?d > 1 ) } ORDER BY ?d %limit",
		"SELECT * { { SELECT ?s { %rows } ORDER BY %distance ?s %limit } OPTIONAL { ?s :shelf ?shelf } }",
		"SELECT %select { %rows } ORDER BY DESC( %distance ) %limit",
	},
	"first": {"?s %%numeric ?v ."},
	// A distance that is an error sorts first, and would fill most answers.
	"rows":     {"%first", "%first %filter", "%where", "%first %numbers", "%where %numbers"},
	"numbers":  {"FILTER( ISNUMERIC( ?v ) )"},
	"distance": {"ABS( ?v - %centre )", "ABS( ?v - %centre )", "ABS( %centre - ?v )", "ABS( ?v + %centre )", "ABS( ?v )"},
	"then":     {"", "", "?s", "DESC( ?v )"},
})

// checkRanking asks before and after a change, which takes away the ends where walks start.
func (t *trial) checkRanking(items, queries int, grammars ...grammar) {
	walks := 0
	check := func(stage string) {
		t.part(stage, func(t *trial) {
			for _, g := range grammars {
				walks += t.checkGrammar(g, queries, "best first")
			}
		})
	}
	t.replace(rankedQuads(t.random, 0, items))
	check("loaded")
	t.exchange(func(quad triples.Quad) bool {
		order := keyspace.OrderOf(quad.Object)
		return t.random.IntN(10) == 0 || order > keyspace.OrderOf(integer(-9)) && order < keyspace.OrderOf(integer(9)) || quad.Predicate == iri("x") && order > keyspace.OrderOf(integer(170))
	}, rankedQuads(t.random, items-items/10, items+items/10))
	if check("changed"); walks == 0 {
		t.Error("no query read its best rows first")
	}
}

// checkRankingEverywhere ends with so many values that a walk takes many rounds.
func checkRankingEverywhere(t *testing.T, peersOfLarge int, grammars ...grammar) {
	eachSetting(t, 16, func(t *trial) { t.checkRanking(250, 25, grammars...) })
	t.Run("large", func(t *testing.T) {
		if testing.Short() {
			t.Skip("the oracle's joins take long")
		}
		start(t, simulate.Config{Peers: peersOfLarge, Replicas: 1, ShardSize: 100}).checkRanking(1200, 5, grammars...)
	})
}

func TestTopAnswersAreTheOracles(t *testing.T) {
	checkRankingEverywhere(t, 4, topGrammar, nearestGrammar)
}
