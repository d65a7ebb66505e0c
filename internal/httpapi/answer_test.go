package httpapi_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"
)

// A hookedWriter calls a function before each piece of the body.
type hookedWriter struct {
	http.ResponseWriter
	before func()
}

func (w hookedWriter) Write(piece []byte) (int, error) {
	w.before()
	return w.ResponseWriter.Write(piece)
}

func TestFailureAfterResultsBeganBreaksTheConnection(t *testing.T) {
	s := start(t, 3, "")
	s.fill(t, 200, 1000)
	fail := sync.OnceFunc(func() { s.stopOthers(t) })
	failing := s.through(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.api.ServeHTTP(hookedWriter{w, fail}, r)
	}))
	// Each row needs a holder, and they are too many to be on their way already when the holders stop.
	r := failing.query(t, "SELECT ?s { ?s ?p ?o . ?t ?q ?u . ?v ?r ?w FILTER EXISTS { ?s ?x ?y FILTER(?t != ?v) } }")
	if r.status != http.StatusOK || !strings.Contains(r.body, `"uri"`) || !errors.Is(r.cut, io.ErrUnexpectedEOF) {
		t.Errorf("got %d, %d bytes and %v; want 200, rows and a broken connection", r.status, len(r.body), r.cut)
	}
	if json.Valid([]byte(r.body)) {
		t.Error("the cut answer is whole JSON")
	}
}

// lateFailure has an answer of many pieces, whose last row XML cannot express.
var lateFailure = "/sparql?query=" + url.QueryEscape(`SELECT ?o { { ?s ?p ?o } UNION { BIND("z\u0001" AS ?o) } } ORDER BY ?o`)

func TestWhatAFormatCannotExpressIsNeverDropped(t *testing.T) {
	s := start(t, 1, "")
	s.get(t, lateFailure, "Accept", "application/sparql-results+xml").expect(t, 406, "XML")
	s.get(t, "/sparql?query="+url.QueryEscape("CONSTRUCT { <e:a> <e:1> 1 } {}"), "Accept", "application/rdf+xml").expect(t, 406, "e:1")

	s.fill(t, 200, 1000)
	if r := s.get(t, lateFailure, "Accept", "application/sparql-results+xml"); r.status != http.StatusOK || !errors.Is(r.cut, io.ErrUnexpectedEOF) {
		t.Errorf("got %d and %v; want 200 and a broken connection", r.status, r.cut)
	}
}

func TestAnOldClientCanTellABrokenAnswerFromAWholeOne(t *testing.T) {
	s := start(t, 1, "")
	s.fill(t, 200, 1000)
	for accept, isBroken := range map[string]bool{"application/sparql-results+xml": true, "text/csv": false} {
		connection, err := net.Dial("tcp", s.Listener.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprintf(connection, "GET %s HTTP/1.0\r\nAccept: %s\r\n\r\n", lateFailure, accept)
		if size, err := io.Copy(io.Discard, connection); (err != nil) != isBroken {
			t.Errorf("%s: got %d bytes and the error %v", accept, size, err)
		}
		connection.Close()
	}
}

func TestHeadGivesTheStatusAndTypeOfGet(t *testing.T) {
	s := start(t, 1, "")
	s.fill(t, 200, 1000)
	endless := "/sparql?query=" + url.QueryEscape("SELECT * { ?a ?p ?b . ?c ?q ?d . ?e ?r ?f . ?g ?s ?h . ?i ?t ?j }")
	for target, want := range map[string]string{
		endless:               "200 application/sparql-results+json",
		"/sparql?query=ASK{}": "200 application/sparql-results+json",
		"/sparql?query=ASK":   "400 text/plain; charset=utf-8",
		"/sparql":             "200 text/turtle; charset=utf-8",
		"/store?default":      "200 text/turtle; charset=utf-8",
		"/store?graph=e:g":    "404 text/plain; charset=utf-8",
	} {
		r := s.send(t, http.MethodHead, target, "")
		if got := fmt.Sprint(r.status, " ", r.header.Get("Content-Type"), r.body); got != want {
			t.Errorf("%s: got %s, want %s", target, got, want)
		}
	}
}

func TestCSVIsExactUnlessItIsForASpreadsheet(t *testing.T) {
	s := start(t, 1, "")
	target := "/sparql?query=" + url.QueryEscape(`SELECT ("=1+1" AS ?x) {}`)
	s.get(t, target, "Accept", "text/csv").expect(t, 200, "\n=1+1")
	s.get(t, target+"&spreadsheet=true").expect(t, 200, "\n'=1+1").expectHeader(t, "Content-Type", "text/csv; charset=utf-8")
	s.get(t, target+"&spreadsheet=true", "Accept", "text/tab-separated-values").expect(t, 406, "for a spreadsheet")
}
