package web

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/fetch"
)

const (
	withContext = `{"@context": "/context", "@id": "#me", "name": "Zoë"}`
	nameContext = `{"@context": {"name": "http://a.test/name"}}`
)

func TestContextIsFetchedWithTheSameManners(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		s.on("/doc", answer(200, script(withContext)))
		s.on("/context", answer(302, "", "Location: http://b.test/"))
		s.on("b.test/", answer(200, "<html>", "Content-Type: text/html", `Link: </terms>; rel="alternate"; type="application/ld+json"`))
		s.on("b.test/terms", answer(200, nameContext, "Cache-Control: max-age=60"))
		for _, want := range []int{6, 3} {
			if page := s.get(home + "/doc"); page.Requests != want || spelled(page)[0] != fact {
				s.Errorf("got %+v, want %d requests", page, want)
			}
		}
		s.wantVisits("/robots.txt", 2)
		s.wantVisits("/terms", 1)
	})
}

func TestContextOfManyDocumentsIsFetchedOnce(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		const documents = 1000
		s.on("*", answer(200, withContext))
		s.on("/context", slowly(time.Second, answer(200, nameContext, "Cache-Control: no-store")))
		if requests := s.getAll(documents); requests != documents+2 {
			s.Errorf("%d requests were counted", requests)
		}
		s.wantVisits("/context", 1)
		s.get(home + "/later")
		s.wantVisits("/context", 2)
	})
}

func TestContextThatFails(t *testing.T) {
	for _, c := range []struct {
		route   string
		handler http.HandlerFunc
		kind    error
		end     string
	}{
		{"/context", http.NotFound, ErrBroken, "its JSON-LD context <http://a.test/context>: the server answered 404 Not Found"},
		{"/robots.txt", answer(200, "User-agent: *\nDisallow: /context"), ErrBroken, "robots.txt disallows it"},
		{"/context", answer(307, "", "Location: /context"), ErrBroken, "it is redirected more than 10 times"},
		{"/context", answer(200, "<html>"), ErrBroken, "found an HTML page or XML, expected JSON"},
		{"/context", answer(500, ""), fetch.ErrFailed, "Internal Server Error"},
		{"/context", slowly(time.Hour, nil), ErrTooSlow, "the limit of 20s"},
		{"/context", answer(200, nameContext+strings.Repeat(" ", 1024)), ErrTooLarge, "the limit of 1.0 KiB"},
	} {
		inMemory(t, Settings{DocumentBytes: 1024}, func(s *site) {
			s.on("/doc", answer(200, withContext))
			s.on(c.route, c.handler)
			s.wantFailure(home+"/doc", c.kind, c.end)
		})
	}
}
