package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/results"
)

const refuses = "refuses"

// fake gives the same rows to every query.
func fake(t *testing.T, name, rows string) endpoint {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if rows == refuses {
			http.Error(w, "out of memory\nand more", http.StatusInternalServerError)
		} else if err := answerOf(t, rows).Write(w, results.JSON); err != nil {
			t.Error(err)
		}
	}))
	t.Cleanup(server.Close)
	return endpoint{name: name, url: server.URL, client: server.Client()}
}

func TestCheck(t *testing.T) {
	const plain, path = "SELECT * { ?x <urn:p> ?y }", "SELECT * { ?x <urn:p>+ ?y }"
	for _, test := range []struct{ name, text, wrong, theirs, one, many, leftOut, failure string }{
		{name: "agreement", text: plain, theirs: "1 2", one: "1 2", many: "1 2"},
		{name: "disagreement", text: plain, theirs: "1 3", one: "1 2", many: "1 2", failure: "one and Virtuoso differ"},
		{name: "explained", text: plain, wrong: "it guesses", theirs: "1 3", one: "1 2", many: "1 2", leftOut: "it guesses"},
		{name: "needlessly explained", text: plain, wrong: "it guesses", theirs: "1 2", one: "1 2", many: "1 2"},
		{name: "nothing excuses the overlays", text: plain, wrong: "it guesses", theirs: refuses, one: "1 2", many: "1 3", failure: "one and many differ"},
		{name: "Virtuoso refuses", text: plain, theirs: refuses, one: "1 2", many: "1 2", leftOut: "Virtuoso answers 500: out of memory"},
		{name: "a peer refuses", text: plain, theirs: "1 2", one: "1 2", many: refuses, failure: "many answers 500"},
		{name: "repeated ends", text: path, theirs: "1 2; 1 2", one: "1 2", many: "1 2", leftOut: "repeats the end of a path"},
		{name: "a lost end", text: path, theirs: "1 2; 1 3", one: "1 2", many: "1 2", failure: "1 rows against 2"},
		{name: "repeats without a path", text: plain, theirs: "1 2; 1 2", one: "1 2", many: "1 2", failure: "1 rows against 2"},
		{name: "other data", text: path, leftOut: "the data has no `urn:p`"},
		{name: "graphs", text: "ASK { FILTER EXISTS { GRAPH ?g {} } }", leftOut: "named graphs"},
		{name: "bad syntax", text: "SELECT", failure: "line 1"},
	} {
		_, leftOut, err := check(t.Context(), newQuery(test.name, test.text), test.wrong,
			fake(t, "Virtuoso", test.theirs), []endpoint{fake(t, "one", test.one), fake(t, "many", test.many)})
		failure := ""
		if err != nil {
			failure = err.Error()
		}
		if !says(leftOut, test.leftOut) || !says(failure, test.failure) {
			t.Errorf("%s: left out for %q, failed with %q", test.name, leftOut, failure)
		}
	}
}

func says(text, want string) bool {
	return strings.Contains(text, want) && (text == "") == (want == "")
}

func TestLongQueriesArePosted(t *testing.T) {
	text := "ASK {} # " + strings.Repeat("+", longestGet)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if r.PostFormValue("query") != text {
			t.Errorf("the query did not arrive in a %s", r.Method)
		}
	}))
	defer server.Close()
	if err := (endpoint{url: server.URL, client: server.Client()}).ask(t.Context(), text, mediaJSON, io.Discard); err != nil {
		t.Error(err)
	}
}
