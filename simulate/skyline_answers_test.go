package simulate_test

import "testing"

var skylineGrammar = rankingGrammar(grammar{
	"query": {"%framed", "%any"},
	// All dimensions are objects of one join, so a frame may prune their ranges.
	"framed": {
		"SELECT * { ?s :x ?v ; %partner ?w } SKYLINE OF ?v %best , ?w %best",
		"SELECT * { ?s %value ?v ; %value ?w } SKYLINE OF ?v %best , ?w %best",
		"SELECT %select { %first %filter } SKYLINE OF ?v %best",
		"SELECT %select %from { %first ?s %value ?w %filter } SKYLINE OF ?v %best , ?w %best %after",
		"SELECT * { %first ?s :next ?t . ?t %value ?w } SKYLINE OF ?w %best , ?v %best",
		"SELECT * { ?s %value ?v ; %value ?w ; %value ?y } SKYLINE OF ?v %best , ?w %best , ?y %best",
	},
	"any": {
		"SELECT %select %from { %where } SKYLINE OF %two %after",
		"SELECT %select %from { %where } SKYLINE OF %two %after",
		"SELECT %select %from { %where } SKYLINE OF ?v %best %after",
		"SELECT * { %where ?s %value ?y } SKYLINE OF %two , ?y %best %after",
		"SELECT ?s { ?s %value ?v ; %value ?w ; %value ?y OPTIONAL { ?s %value ?z } } SKYLINE OF ?z %best , %two , ?y %best",
		"SELECT ?s ( ABS( ?v - %centre ) AS ?d ) { %where } SKYLINE OF ?d %best , ?w %best",
		"SELECT * { { SELECT %select { %where } SKYLINE OF %two } OPTIONAL { ?s :shelf ?shelf } }",
		"SELECT * { { SELECT * { %where } SKYLINE OF %two } } SKYLINE OF ?w %best",
		"SELECT * { GRAPH ?g { SELECT ?s ?v { %first OPTIONAL { ?s %value ?w } } SKYLINE OF %two } }",
		"SELECT ( COUNT( * ) AS ?n ) { { SELECT ?s { %where } SKYLINE OF %two } }",
		"SELECT ?k ( COUNT( * ) AS ?n ) { ?s %group ?k ; :x ?v } GROUP BY ?k %having SKYLINE OF ?n %best , %aggregate( ?v ) %best",
		"SELECT * { %where } SKYLINE OF %two VALUES ?s { :item1 :item2 :item3 :item40 }",
		"CONSTRUCT { ?s :is :best } { %where } SKYLINE OF %two",
		"ASK { %where } SKYLINE OF %two OFFSET 3",
	},
	"partner":   {":apart", ":along", ":against"},
	"best":      {"MIN", "MAX"},
	"two":       {"?v %best , ?w %best", "?v %best , ?w %best", "?w %best , ?v %best", "%computed %best , ?w %best", "?v %best , %computed %best"},
	"computed":  {"ABS( ?v - %centre )", "( 0 - ?w )", "STR( ?v )", `edist( ?v , "Moon of Saturn" )`, "( ?v > 20 )", "?v", "?s", "?absent"},
	"after":     {"", "", "", "ORDER BY ?v", "ORDER BY DESC( ?v ) LIMIT 3", "ORDER BY ?w LIMIT 2 OFFSET 1", "LIMIT 2"},
	"group":     {":shelf", ":next", ":text"},
	"having":    {"", "HAVING( COUNT( * ) > 1 )"},
	"aggregate": {"MIN", "MAX", "SUM"},
})

// Between peers, a frame seldom pays for as few rows as the oracle can take.
func TestSkylineAnswersAreTheOracles(t *testing.T) { checkRankingEverywhere(t, 1, skylineGrammar) }
