package sparql_test

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

func mustParse(t *testing.T, text, base string) *sparql.Query {
	t.Helper()
	query, err := sparql.ParseQuery(text, base)
	if err != nil {
		t.Fatalf("%v\nin %s", err, text)
	}
	return query
}

// rewritten is the command "write" of the golden files.
func rewritten(t *testing.T, text, base string) string {
	query := mustParse(t, text, base)
	written, err := query.Text()
	if err != nil {
		return query.String() + "\n" + err.Error()
	}
	checkRoundTrip(t, query)
	return written
}

// canonical outlines a query, less what writing may change. It changes the tree.
func canonical(query *sparql.Query) string {
	numbers := map[sparql.Node]string{}
	relabel := func(nodes ...*sparql.Node) {
		for _, node := range nodes {
			if numbers[*node] == "" {
				numbers[*node] = strconv.Itoa(len(numbers))
			}
			if sparql.IsHidden(node.Var) {
				node.Var = "_:" + numbers[*node]
			} else if node.Term.Kind() == triples.KindBlank {
				node.Term = triples.Blank(numbers[*node])
			}
		}
	}
	relabelAll := func(patterns []sparql.Triple) {
		for i := range patterns {
			relabel(&patterns[i].Subject, &patterns[i].Object)
		}
	}
	sparql.Inspect(&sparql.Group{Elements: []sparql.Element{&sparql.Subquery{Query: query}}}, func(node any) {
		switch n := node.(type) {
		case *sparql.Triples:
			relabelAll(n.Patterns)
		case *sparql.PathPattern:
			relabel(&n.Subject, &n.Object)
		case *sparql.Query:
			if relabelAll(n.Template); n.Star {
				slices.SortFunc(n.Projection, func(a, b sparql.Projection) int { return strings.Compare(a.Var, b.Var) })
				slices.SortFunc(n.Described, func(a, b sparql.Node) int { return strings.Compare(a.Var, b.Var) })
			}
		}
	})
	var p printer
	p.query(query)
	return p.out.String()
}

func checkRoundTrip(t *testing.T, query *sparql.Query) {
	t.Helper()
	text, err := query.Text()
	if err != nil {
		t.Fatal(err)
	}
	if got, want := canonical(mustParse(t, text, "")), canonical(query); got != want {
		t.Fatalf("%s\nparses as\n%s\nwant\n%s", text, got, want)
	}
}

func TestRandomQueriesAreWrittenAsTheyParse(t *testing.T) {
	r := oracle.NewRandom(1, 0)
	var dense, sparse oracle.Dataset
	dense.Insert(r.DenseQuads(30)...)
	sparse.Insert(r.Quads(30)...)
	for range 150 {
		checkRoundTrip(t, mustParse(t, r.Query(&dense).Text, ""))
		checkRoundTrip(t, mustParse(t, r.Join(&sparse).Text, ""))
	}
}

func TestLongChainsAreWrittenFlat(t *testing.T) {
	for _, operator := range []string{" || ", " && ", " - ", " / "} {
		text := "ASK WHERE { FILTER (?a" + strings.Repeat(operator+"?a", limits.OperatorChain) + ") }"
		if got := mustParse(t, text, "").String(); got != text {
			t.Errorf("a chain of %q is written as %.80s…", operator, got)
		}
	}
}

func ask(elements ...sparql.Element) *sparql.Query {
	return &sparql.Query{Form: sparql.Ask, Where: &sparql.Group{Elements: elements}, Limit: sparql.NoLimit}
}

func withObject(object sparql.Node) *sparql.Triples {
	return &sparql.Triples{Patterns: []sparql.Triple{{Subject: sparql.Node{Var: "s"}, Predicate: sparql.Node{Var: "p"}, Object: object}}}
}

func TestUnwritableTermsAreNeverWritten(t *testing.T) {
	for _, term := range []triples.Term{
		triples.IRI("urn:evil> } #"), triples.IRI("urn:evil one"), triples.IRI(`urn:evil\u003E`), triples.IRI("urn:evil\n"),
		triples.IRI("evil"), triples.IRI(""), triples.IRI("urn:evil\xFF"), triples.Blank("evil"), triples.String("evil\xC0"),
		triples.Tagged("evil", "en } #"), triples.Tagged("evil", "en-"), triples.Typed("evil", "urn:a> } #"), triples.Typed("evil", "type"),
	} {
		if sparql.Writable(term) {
			t.Errorf("%q is writable", term)
		}
		for _, element := range []sparql.Element{
			withObject(sparql.Node{Term: term}),
			withObject(sparql.Node{Var: term.Value() + " }"}),
			&sparql.Values{Vars: []string{"v"}, Rows: [][]triples.Term{{term}}},
			&sparql.Filter{Expr: &sparql.Expr{Kind: sparql.ExprTerm, Term: term}},
			&sparql.Filter{Expr: &sparql.Expr{Kind: sparql.ExprFunction, Name: term.Value() + ">"}},
			&sparql.Filter{Expr: &sparql.Expr{Kind: sparql.ExprCall, Name: "IRI", Base: term.Value() + ">", Args: []*sparql.Expr{{Name: "v"}}}},
			&sparql.PathPattern{Subject: sparql.Node{Var: "s"}, Path: &sparql.Path{IRI: term}, Object: sparql.Node{Var: "o"}},
			&sparql.Service{Endpoint: sparql.Node{Term: term}, Group: &sparql.Group{}},
		} {
			query := ask(element)
			if _, err := query.Text(); !errors.Is(err, sparql.ErrUnwritable) {
				t.Errorf("%q in %T: got %v, want it refused", term, element, err)
			}
			if _, err := sparql.ParseQuery(query.String(), ""); err == nil || strings.Contains(query.String(), "evil") {
				t.Errorf("%q is written as %s", term, query)
			}
		}
	}
}

// anyEscape is what an engine replaces that does not look at the backslashes before.
var anyEscape = regexp.MustCompile(`(?i)\\u[0-9a-f]{4}([0-9a-f]{4})?`)

// FuzzWriteLiteral checks that a literal comes back as it was, however escapes are replaced.
func FuzzWriteLiteral(f *testing.F) {
	for _, seed := range []string{
		`\u0022 } #`, `\\u0022`, `\U00000022`, `\u005C"`, `\u005Cu0022`, `\`, `"""'''`, "\x00\x01cafe\x7F\t\b\n\r\f", "\uFEFF\u2028é😀",
		"", "1", "01", "+1", "-1", "1 ", "1 } #", "99999999999999999999",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		for _, term := range []triples.Term{
			triples.String(value), triples.Tagged(value, "en"), triples.Tagged("a", value), triples.IRI("urn:" + value),
			triples.Typed(value, "http://www.w3.org/2001/XMLSchema#integer"), triples.Typed("a", "urn:"+value),
		} {
			want := ask(withObject(sparql.Node{Term: term}))
			text, err := want.Text()
			if sparql.Writable(term) != (err == nil) {
				t.Fatalf("%q: Writable disagrees with the error %v", term, err)
			} else if err != nil {
				continue
			}
			if strings.ContainsFunc(text, func(r rune) bool { return r < ' ' }) {
				t.Errorf("%q has a control character", text)
			}
			replaced := anyEscape.ReplaceAllStringFunc(text, func(escape string) string {
				code, _ := strconv.ParseUint(escape[2:], 16, 32)
				return string(rune(code))
			})
			for _, text := range []string{text, replaced} {
				if got := mustParse(t, text, ""); canonical(got) != canonical(want) {
					t.Errorf("%q comes back from %s as %s", term, text, canonical(got))
				}
			}
		}
	})
}

func TestTreesThatNoParserMakes(t *testing.T) {
	group := mustParse(t, "ASK { _:x <urn:p> [] . _:x <urn:q> 1 }", "").Where
	subquery := &sparql.Subquery{Query: mustParse(t, "SELECT ?a {}", "")}
	got := ask(&sparql.Union{Alternatives: []*sparql.Group{group, group}}, subquery).String()
	const want = "ASK WHERE { { _:b0 <urn:p> _:b1 . _:b0 <urn:q> 1 . } UNION { _:b2 <urn:p> _:b3 . _:b2 <urn:q> 1 . } { SELECT ?a WHERE { } } }"
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	projectsBlank := &sparql.Query{Projection: []sparql.Projection{{Var: "_:x"}}, Where: group}
	if _, err := projectsBlank.Text(); !errors.Is(err, sparql.ErrUnwritable) {
		t.Errorf("a hidden variable is projected: %v", err)
	}
}

func TestInspectReachesEveryPart(t *testing.T) {
	query := mustParse(t, `ASK { FILTER(?a + ?b) OPTIONAL { BIND(?c AS ?x) } MINUS { GRAPH ?g { SERVICE ?e { FILTER(?d) } } }
		{} UNION { FILTER NOT EXISTS { SELECT (SUM(?e) AS ?y) { FILTER(?f) } GROUP BY ?g HAVING (?h) SKYLINE OF ?i MIN ORDER BY ?j VALUES ?k {} } } }`, "")
	var seen []string
	sparql.Inspect(query.Where, func(node any) {
		if expr, ok := node.(*sparql.Expr); ok {
			seen = append(seen, expr.Name)
		} else {
			seen = append(seen, strings.TrimPrefix(fmt.Sprintf("%T", node), "*sparql."))
		}
	})
	const want = "Group Filter + a b Optional Group Bind c Minus Group Graph Group Service Group Filter d " +
		"Union Group Group Filter  Group Subquery Query Group Filter f SUM e g h i j Values"
	if got := strings.Join(seen, " "); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
