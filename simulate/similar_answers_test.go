package simulate_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/triples"
)

// stems are what the data and the queries misspell. Some change their length, or have several variants, in another case.
var stems = []string{
	"", "a", "Io", "Rhea", "Marcel", "Marcel", "Ganymede", "aaaaaa", "aaaaaaaaaaaa", "abababababab", "William Herschel", "Giovanni Domenico Cassini",
	"Gauß Straße", "GAUSS STRASSE", "Maße", "İstanbul ırmak", "istanbul IRMAK", "Waſſerſtraſſe", "273 \u212Aelvin", "ΟΔΥΣΣΕΥΣ ΣΟΦΟΣ", "Οδυσσευς σοφος", "ﬁne oﬃce ﬂoor", "FINE OFFICE FLOOR",
	"Dvor\u030Ca\u0301k Antoni\u0301n", "Dvořák Antonín", "ǅemal ŉ ΐ ǰ", "木星の衛星ガニメデ", "𐐀𐐨😀😁𝔸 𐐁𐐩 moon", "urn:thing12", "1610", "12345678.5",
}

// strayCharacters are what a typo adds.
var strayCharacters = []rune("aaabesSkKiI 1ßẞİıſ\u212Aςσﬁ\u0301木😀.")

// typist misspells the stems.
type typist struct{ oracle.Random }

func (r typist) text() string {
	text := []rune(drawFrom(r.Random, stems...))
	if r.IntN(14) == 0 {
		long := []rune(strings.Repeat("Saturn has a ring, and its Maße are large. ", 8))
		text = long[:qgram.MaxSplit+drawFrom(r.Random, -3, -1, 0, 0, 1, 2, 40)]
	}
	for range drawFrom(r.Random, 0, 0, 1, 1, 2, 2, 3, 4) {
		at := drawFrom(r.Random, 0, len(text), r.IntN(len(text)+1), r.IntN(len(text)+1), r.IntN(len(text)+1))
		stray := []rune{drawFrom(r.Random, strayCharacters...)}
		text = slices.Replace(text, at, min(len(text), at+r.IntN(2)), stray[:min(1, r.IntN(3))]...)
	}
	same := func(text string) string { return text }
	return drawFrom(r.Random, same, same, same, same, same, strings.ToUpper, strings.ToLower)(string(text))
}

func (r typist) term() triples.Term {
	switch r.IntN(16) {
	case 0, 1:
		return triples.Tagged(r.text(), drawFrom(r.Random, "en", "de"))
	case 2:
		return drawFrom(r.Random, iri("thing", r.IntN(30)), integer(1600+r.IntN(20)), typedAs("decimal", 12345670+r.IntN(20), ".5"),
			triples.Blank(fmt.Sprint("b", r.IntN(3))), triples.Typed(r.text(), "urn:words"), iri("thing", strings.Repeat("1", 22+r.IntN(6))))
	}
	return triples.String(r.text())
}

// part cuts a run out of a text, often at one of its ends.
func (r typist) part() string {
	text := []rune(r.text())
	length := min(len(text), drawFrom(r.Random, 0, 1, 2, 3, 3, 4, 4, 5, 6, 9, 200))
	at := drawFrom(r.Random, 0, len(text)-length, r.IntN(len(text)-length+1))
	return string(text[at : at+length])
}

func (r typist) pattern() string {
	a, b := regexp.QuoteMeta(r.part()), regexp.QuoteMeta(r.part())
	return drawFrom(r.Random, a, a, "^"+a, a+"$", "^"+a+"$", a+".*"+b, a+"|"+b, "("+a+")?"+b, "("+a+")+", a+"[a-z ]", a+"x?", "^.?"+a, "(?i:"+a+")")
}

// namedQuads gives things names under predicates that are themselves alike.
func namedQuads(random oracle.Random, from, to int) (quads []triples.Quad) {
	for i := from; i < to; i++ {
		for _, predicate := range []string{"name", "name", "names", "label", "alias"} {
			if predicate == "name" && random.IntN(3) > 0 || random.IntN(4) == 0 {
				quads = append(quads, triple(iri("thing", i), predicate, typist{random}.term()))
			}
		}
		if random.IntN(2) == 0 {
			quads = append(quads, triple(iri("thing", i), "created", integer(1600+random.IntN(20))))
		}
		if random.IntN(8) == 0 {
			quads = append(quads, triple(iri("thing", i), "wanted", typist{random}.term()))
		}
	}
	// So that the paper's query has an answer.
	quads = append(quads, triple(iri("thing", from), "name", triples.String("Marcek")), triple(iri("thing", from+1), "names", triples.String("Marcek")), triple(iri("thing", from+1), "created", integer(from)))
	return inSomeGraphs(random, quads)
}

// papersQuery is figure 13.2 of "P2P-Based Query Processing over Linked Data".
const papersQuery = `SELECT ?v1 ?s1 ?s2 ?c WHERE { ?s1 ?A ?v1 . ?s2 ?B ?v2 ; <urn:created> ?c .
	FILTER( edist( ?v1 , 'Marcel' ) < 2 ) . FILTER( edist( ?A , ?B ) < 3 ) . FILTER( ?v1 = ?v2 ) }`

// papersQueryForTheOracle means the same, and spares the oracle the product of all triples.
const papersQueryForTheOracle = `SELECT ?v1 ?s1 ?s2 ?c { { ?s2 <urn:created> ?c ; ?B ?v2 } { ?s1 ?A ?v1 FILTER(edist(?v1, 'Marcel') < 2) }
	FILTER(?v1 = ?v2) FILTER(edist(?A, ?B) < 3) }`

func similarityGrammar(random oracle.Random) grammar {
	g := grammar{
		"query": {
			"SELECT %select %from { %match FILTER( %test ) }",
			"SELECT %select %from { %match FILTER( %test ) }",
			"SELECT %select %from { %match FILTER( %test ) }",
			"SELECT %select { %match %more FILTER( %test ) }",
			"SELECT %select { %more %match FILTER( %test %connective %test ) }",
			"SELECT * { ?s :created ?c OPTIONAL { %match FILTER( %test ) } }",
			"SELECT * { ?s :created ?c FILTER %exists { %match FILTER( %test ) } }",
			"SELECT * { ?s :created ?c OPTIONAL { %match } FILTER( !BOUND( ?v ) || %test ) }",
			"SELECT * { %match BIND( %selection AS ?d ) FILTER( ?d %below ) }",
			"SELECT ( COUNT( * ) AS ?n ) { %match FILTER( %test ) }",
			"SELECT * { %match FILTER( %test ) } LIMIT 2",
			"ASK { %match FILTER( %test ) }",
			`SELECT * { ?s ?p ?v FILTER( edist( ?p , %predicateText ) %below ) FILTER( %test ) }`,
			"SELECT %select %from { %match } ORDER BY %selection %then %limit",
			"SELECT %select { %match %more FILTER( !ISBLANK( ?v ) ) } ORDER BY %selection %then %limit",
			"SELECT ?s ( %selection AS ?d ) { %match FILTER( ISLITERAL( ?v ) ) } ORDER BY ?d %then %limit",
			"SELECT * { %match BIND( %selection AS ?d ) FILTER( ?d > 0 ) } ORDER BY ?d %limit",
			"SELECT * %from { %left %match FILTER( %join ) }",
			"SELECT * { %match %left FILTER( %join ) }",
			"SELECT * { %left %match %more FILTER( %join && ?w != ?v ) }",
			"SELECT * { %left OPTIONAL { %match FILTER( %join ) } }",
			"SELECT * { %left FILTER %exists { %match FILTER( %join ) } }",
			"SELECT ?w ( COUNT( * ) AS ?n ) { %left %match FILTER( %join ) } GROUP BY ?w",
			"SELECT * { ?s :alias ?w ; %predicate ?v FILTER( %join ) }",
		},
		"select":    {"*", "*", "?s", "DISTINCT ?v"},
		"from":      {"", "", "", "", "", "FROM :g0 FROM :g1"},
		"predicate": {":name", ":name", ":name", ":label", ":names", "?p"},
		"match": {
			"?s %predicate ?v .", "?s %predicate ?v .", "?s %predicate ?v .", "?s %predicate ?v .", "?s %predicate ?v .", "?s %predicate ?v .",
			"GRAPH ?g { ?s %predicate ?v }", "GRAPH :g0 { ?s %predicate ?v }", "{ ?s :name ?v } UNION { ?s :alias ?v }", "?s :name|:label ?v .",
			"VALUES ?p { :name :names } ?s ?p ?v .",
		},
		"more": {"?s :created ?c .", "?s :label ?l .", "OPTIONAL { ?s :alias ?a }", "MINUS { ?s :created 1610 }", "VALUES ?s { :thing1 :thing2 :thing3 :thing5 :thing8 }"},
		"left": {
			"?t :wanted ?w .", "?t :wanted ?w .", "VALUES ?w { %term %term %term %text UNDEF }", "VALUES ?w { %%text %%text }", "BIND( %text AS ?w )",
			"?t :name ?w ; :created 1610 .", "?t :created 1611 OPTIONAL { ?t :label ?w }",
		},
		"exists":     {"EXISTS", "NOT EXISTS"},
		"connective": {"&&", "||", "&& !"},
		"test":       {"( %selection %below )", "( %selection %below )", "( %above %selection )", "( %selection %otherwise )", "%search", "%search"},
		"join":       {"%pair %below", "%pair %below", "%above %pair"},
		"pair":       {"%edist( %v , %w )", "%edist( %w , %v )", "edist( %%case( ?v ) , %%case( ?w ) )"},
		"selection":  {"%edist( %v , %term )", "%edist( %text , %v )", "edist( %%case( ?v ) , %%case( %text ) )"},
		"edist":      {"edist", "edist", "EDIST", "<https://triplemesh.github.io/function#edist>"},
		"case":       {"LCASE", "UCASE"},
		"v":          {"?v", "?v", "?v", "?v", "STR( ?v )", "%case( ?v )", "%case( STR( ?v ) )", "STR( %case( ?v ) )", "LCASE( UCASE( ?v ) )"},
		"w":          {"?w", "?w", "?w", "STR( ?w )", "%case( ?w )"},
		"below":      {"<= %distance", "<= %distance", "< %distance", "= %distance"},
		"above":      {"%distance >=", "%distance >", "%distance ="},
		"otherwise":  {"> %distance", ">= %distance", "!= %distance", "IN ( 1 , 2 )", "< -1"},
		"distance":   {"0", "1", "1", "2", "2", "2", "3", "3", "4", "1.5", "2e0"},
		"search": {
			"%finds( %v , %part )", "%finds( %v , %part )", "%finds( %%case( ?v ) , %%case( %part ) )", "CONTAINS( %text , %v )", "( %v = %term )", "( %%case( %text ) = %%case( ?v ) )", "CONTAINS( %v , %part@en )",
			"REGEX( %v , %pattern )", `REGEX( %v , %pattern , "i" )`, `REGEX( %v , %pattern , "i" )`, `REGEX( %v , %part , %quoting )`,
		},
		"finds":         {"CONTAINS", "CONTAINS", "STRSTARTS", "STRENDS"},
		"quoting":       {`"q"`, `"iq"`},
		"predicateText": {":name", `"urn:nam"`, `"urn:lable"`},
		"then":          {"", "", "?s", "DESC( ?v )"},
		"limit":         {"LIMIT 1", "LIMIT 3", "LIMIT 10", "LIMIT 4 OFFSET 3", "LIMIT 60"},
	}
	for r := (typist{random}); len(g["text"]) < 500; {
		for name, text := range map[string]string{"text": r.text(), "part": r.part(), "pattern": r.pattern()} {
			g[name] = append(g[name], triples.String(text).String())
		}
		if term := r.term(); term.Kind() != triples.KindBlank {
			g["term"] = append(g["term"], term.String())
		}
	}
	return g
}

const namedThings = 120

// checkSimilarity returns how many queries searched an index.
func (t *trial) checkSimilarity(stage string, queries int) (searched int) {
	t.part(stage, func(t *trial) {
		if searched = t.checkGrammar(similarityGrammar(t.random), queries, "search"); searched > 0 && len(t.indexed) == 0 {
			t.Errorf("%d queries searched an index, and there is none", searched)
		}
		want, err := t.data.Answer(oracle.Request{Text: papersQueryForTheOracle, UnionDefaultGraph: true})
		t.must(err)
		if err := t.judgeAgainst(want, t.anyPeer(), oracle.Request{Text: papersQuery, UnionDefaultGraph: true}); err != nil || want.Len() == 0 {
			t.Errorf("the paper's query, with %d rows: %v", want.Len(), err)
		}
	})
	return searched
}

func (t *trial) exchangeNames() {
	t.Helper()
	t.exchange(func(triples.Quad) bool { return t.random.IntN(4) == 0 }, namedQuads(t.random, namedThings-15, namedThings+15))
}

func TestSimilarAnswersAreTheOraclesWithoutAnIndex(t *testing.T) {
	eachSetting(t, 32, func(t *trial) {
		t.replace(namedQuads(t.random, 0, namedThings))
		t.checkSimilarity("loaded", 20)
		t.exchangeNames()
		t.checkSimilarity("changed", 10)
	})
}
