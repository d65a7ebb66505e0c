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

// throughTrailer returns what a client reads of the sources after a long answer.
func throughTrailer(t *testing.T, sources []node.Source) SourceCaveats {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body := newAnswer(w, r, results.CSV)
		_, _ = body.Write(make([]byte, pieceSize))
		Caveats{Stale: true, Completeness: 1.0 / 3, Sources: CaveatsOfSources(sources).fitted()}.write(w.Header())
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
	sent := response.Trailer.Get(SourcesTrailer)
	if len(sent) > limits.SourcesTrailerBytes || strings.ContainsFunc(sent, func(r rune) bool { return r < ' ' || r > '~' }) {
		t.Errorf("sent %d bytes: %q", len(sent), sent)
	}
	return ReadCaveats(nil, response.Trailer).Sources
}

func TestAnyTextOfASourceSurvivesTheTrailer(t *testing.T) {
	const text = "a\r\nSet-Cookie: \"b\"\\\x00\x7f\x1b[2J é🌙"
	got := throughTrailer(t, []node.Source{{URL: "http://a/é", Failure: text}, {URL: "http://b/"}, {URL: "http://c/", Incomplete: "why", Skipped: []string{"?a <e:p> ?b", "?b <e:q> ?c"}}})
	want := SourceCaveats{
		Failed:     []SourceCaveat{{"http://a/é", text}},
		Incomplete: []SourceCaveat{{"http://c/", "why"}},
		Skipped:    []SourceCaveat{{"http://c/", "?a <e:p> ?b . ?b <e:q> ?c"}},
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
