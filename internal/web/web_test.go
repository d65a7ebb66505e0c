package web

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/rdfio"
)

func TestDocumentIsNegotiated(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		s.on("/doc", answer(200, turtle))
		if page := s.get(home + "/doc"); page.Requests != 2 || page.Bytes != int64(len(turtle)) || page.IsCached || spelled(page)[0] != fact {
			s.Errorf("got %+v", page)
		}
		for _, v := range s.visitsTo("/") {
			if v.UserAgent() != "triplemesh" {
				s.Errorf("%s came from %q", v.URL, v.UserAgent())
			}
		}
		accept := s.visitsTo("/doc")[0].Header.Get("Accept")
		for _, format := range []rdfio.Format{rdfio.NTriples, rdfio.NQuads, rdfio.Turtle, rdfio.TriG, rdfio.RDFXML, rdfio.JSONLD} {
			if !strings.Contains(accept, format.MediaType()) || !strings.Contains(accept, "text/html;q=0.2") {
				s.Errorf("%q lacks %s or HTML", accept, format)
			}
		}
	})
}

func TestRedirectIsReturned(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		for _, status := range []int{301, 302, 303, 307, 308} {
			for location, want := range map[string]string{
				"../data/Zoë#it": home + "/data/Zoë", "//B.test/%7e?q": "http://B.test/%7e?q", "a b": home + "/id/a%20b",
			} {
				s.on("/id/x", answer(status, "moved", "Location: "+location))
				if page := s.get(home + "/id/x"); page.Location != want || page.Quads != nil {
					s.Errorf("%d to %s: got %+v", status, location, page)
				}
			}
		}
		if s.wantVisits("/", 16); s.dials != 1 {
			s.Errorf("%d connections were made", s.dials)
		}
		s.on("/page", answer(200, "<html>", "Content-Type: text/html", `Link: <data>; rel="alternate"; type="application/ld+json"`))
		if page := s.get(home + "/page"); page.Location != home+"/data" {
			s.Errorf("got %+v", page)
		}
		for _, location := range []string{"mailto:me@a.test", "http://me:secret@a.test/"} {
			s.on("/id/x", answer(303, "", "Location: "+location))
			s.wantFailure(home+"/id/x", ErrBroken, "is not HTTP or has a password")
		}
	})
}

func TestStatusesAreToldApart(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		for status, kind := range map[int]error{
			404: ErrGone, 410: ErrGone, 206: fetch.ErrFailed, 302: fetch.ErrFailed, 304: fetch.ErrFailed, 403: fetch.ErrFailed, 500: fetch.ErrFailed,
		} {
			s.on("/doc", answer(status, turtle))
			s.wantFailure(home+"/doc", kind, http.StatusText(status))
		}
		s.on("/doc", answer(204, ""))
		s.wantQuads()
		s.on("/doc", answer(200, turtle, "Content-Length: 1000"))
		s.wantFailure(home+"/doc", fetch.ErrFailed, "the answer was cut short after 21 bytes; try again")
	})
}

func TestAddressOutsideThePolicy(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { t.Errorf("%s was asked for", r.URL) }))
	defer server.Close()
	s := &site{T: t, client: NewClient(fetch.New(fetch.Policy{}, fetch.Limits{}), Settings{})}
	for range 2 {
		page, err := s.client.Get(t.Context(), server.URL+"/doc", Options{})
		if !errors.Is(err, fetch.ErrForbidden) || errors.Is(err, ErrDisallowed) || strings.Contains(err.Error(), "robots") || page.Requests != 0 {
			t.Errorf("got %+v, error %v", page, err)
		}
	}
	s.wantFailure("urn:x", fetch.ErrForbidden, "is not HTTP or has a password")
}

func TestEndOfTheContextIsTheError(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		s.on("/doc", slowly(time.Hour, nil))
		cause := errors.New("enough")
		ctx, cancel := context.WithTimeoutCause(s.Context(), time.Second, cause)
		defer cancel()
		if page, err := s.client.Get(ctx, home+"/doc", Options{}); !errors.Is(err, cause) || errors.Is(err, fetch.ErrFailed) || page.Requests != 2 {
			s.Errorf("got %+v, error %v", page, err)
		}
	})
}

func TestLocateAndHost(t *testing.T) {
	for iri, want := range map[string][2]string{
		"http://a.test/doc#me":      {"http://a.test/doc", "http://a.test:80"},
		"HTTPS://A.test/Zoë/%7e?q#": {"HTTPS://A.test/Zoë/%7e?q", "https://a.test:443"},
		"http://a.test:81":          {"http://a.test:81", "http://a.test:81"},
		"http://me@a.test/":         {},
		"http:///doc":               {},
		"http://a.test/%zz":         {},
		"ftp://a.test/":             {},
		"urn:isbn:1":                {},
	} {
		if url, ok := Locate(iri); [2]string{url, Host(iri)} != want || ok != (url != "") {
			t.Errorf("%s: got %q, %v, at %q", iri, url, ok, Host(iri))
		}
	}
}
