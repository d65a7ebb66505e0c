package httpapi

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/node"
)

func throughTrailer(t *testing.T, sources []node.Source) SourceCaveats {
	t.Helper()
	return sendCaveats(t, Caveats{Sources: CaveatsOfSources(sources)}).Sources
}

// sendCaveats returns what a client reads of them after a long answer.
func sendCaveats(t *testing.T, c Caveats) Caveats {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body := newAnswer(w, r, results.CSV)
		_, _ = body.Write(make([]byte, pieceSize))
		c.Stale, c.Completeness = true, 1.0/3
		c.fitted().write(w.Header())
	}))
	defer server.Close()
	response, err := server.Client().Get(server.URL)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if _, err := io.Copy(io.Discard, response.Body); err != nil {
		t.Fatal(err)
	}
	sent := response.Trailer.Get(SourcesTrailer) + response.Trailer.Get(TraversalTrailer)
	if len(sent) > limits.TrailerBytes || strings.ContainsFunc(sent, func(r rune) bool { return r < ' ' || r > '~' }) {
		t.Errorf("sent %d bytes: %q", len(sent), sent)
	}
	return ReadCaveats(nil, response.Trailer)
}

func TestAnyTextOfASourceSurvivesTheTrailer(t *testing.T) {
	const text = "a\r\nSet-Cookie: \"b\"\\\x00\x7f\x1b[2J é🌙"
	got := throughTrailer(t, []node.Source{{URL: "http://a/é", Failure: text}, {URL: "http://b/"}, {URL: "http://c/", Incomplete: "why", Skipped: []string{"?a <e:p> ?b", "?b <e:q> ?c"}}})
	want := SourceCaveats{
		Failed:     []Caveat{{"http://a/é", text}},
		Incomplete: []Caveat{{"http://c/", "why"}},
		Skipped:    []Caveat{{"http://c/", "?a <e:p> ?b . ?b <e:q> ?c"}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestAFullTrailerGivesUpReasonsBeforeNames(t *testing.T) {
	long := strings.Repeat("🌙", 1000)
	for count, want := range map[int]struct{ hasReasons, hasAll bool }{10: {true, true}, 50: {false, true}, 5000: {false, false}} {
		var sources []node.Source
		for i := range count {
			sources = append(sources, node.Source{URL: fmt.Sprintf("https://%d.example.org/sparql", i), Skipped: []string{long}})
		}
		got := throughTrailer(t, append(sources, node.Source{URL: "http://last/", Failure: long}))
		if len(got.Failed) != 1 || len(got.Skipped)+got.Unlisted != count || (got.Unlisted == 0) != want.hasAll || (got.Failed[0].Reason != "") != want.hasReasons {
			t.Errorf("of %d, got %+v", count, got)
		}
	}
}

func TestATraversalAndTheSourcesShareTheTrailers(t *testing.T) {
	traversed := node.Traversed{Failed: 1000}
	var sources []node.Source
	for i := range traversed.Failed {
		url, reason := fmt.Sprintf("https://%d.example.org/", i), "\r\n"+strings.Repeat("🌙", 100)
		sources, traversed.Documents = append(sources, node.Source{URL: url, Failure: reason}), append(traversed.Documents, node.Visit{URL: url, Failure: reason})
	}
	got := sendCaveats(t, Caveats{Sources: CaveatsOfSources(sources), Traversal: CaveatsOfTraversal(&traversed)})
	if c := got.Traversal; len(got.Sources.Failed) == 0 || len(c.Failures) == 0 || len(c.Failures)+c.Unlisted != c.Failed || !strings.HasPrefix(c.Failures[0].Reason, "\r\n🌙") {
		t.Errorf("got %+v and %+v", got.Sources, c)
	}
}
