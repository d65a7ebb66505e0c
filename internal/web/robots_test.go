package web

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/limits"
)

const noPrivate = "User-agent: *\nDisallow: /private\n"

func TestForbiddenPath(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		s.on("*", answer(200, turtle))
		s.on("a.test/robots.txt", answer(200, noPrivate))
		s.wantFailure(home+"/private/doc", ErrDisallowed, "robots.txt disallows it")
		s.wantQuads(fact)
		s.wantVisits("/private", 0)
		s.get(home + ":81/private/doc")
	})
}

func TestRobotsAreFetchedOnceADay(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		s.on("*", answer(200, turtle))
		s.on("/robots.txt", slowly(time.Second, answer(200, "")))
		s.getAll(20)
		s.on("/robots.txt", answer(200, noPrivate))
		time.Sleep(limits.RobotsTime - time.Minute)
		s.get(home + "/private")
		s.wantVisits("/robots.txt", 1)
		time.Sleep(time.Minute)
		s.wantFailure(home+"/private", ErrDisallowed, "")
	})
}

func TestCallThatEndsDoesNotFailTheOthers(t *testing.T) {
	for _, first := range []http.HandlerFunc{slowly(time.Hour, nil), answer(503, "", "Retry-After: 5")} {
		inMemory(t, Settings{}, func(s *site) {
			s.on("*", answer(200, turtle))
			s.on("/robots.txt", first)
			ctx, cancel := context.WithTimeout(s.Context(), time.Second)
			defer cancel()
			var hurried sync.WaitGroup
			defer hurried.Wait()
			hurried.Go(func() {
				if _, err := s.client.Get(ctx, home+"/doc", Options{}); !errors.Is(err, context.DeadlineExceeded) {
					s.Errorf("got %v", err)
				}
			})
			synctest.Wait()
			s.on("/robots.txt", answer(200, noPrivate))
			s.getAll(3)
			s.wantVisits("/robots.txt", 2)
		})
	}
}

func TestRobotsThatAreUnavailableAllowAll(t *testing.T) {
	for _, handler := range []http.HandlerFunc{
		answer(401, noPrivate), answer(403, noPrivate), answer(404, noPrivate), answer(301, "", "Location: /robots.txt"), answer(200, "<html>Hello"),
	} {
		inMemory(t, Settings{}, func(s *site) {
			s.on("*", answer(200, turtle))
			s.on("/robots.txt", handler)
			s.get(home + "/private")
		})
	}
}

func TestRobotsThatAreUnreachableCloseTheHostForAWhile(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		s.on("*", answer(200, turtle))
		s.on("/robots.txt", answer(500, ""))
		for range 3 {
			s.wantFailure(home+"/doc", fetch.ErrFailed, "asking for robots.txt: the server answered 500 Internal Server Error")
			s.wantFailure("http://dead.test/doc", fetch.ErrFailed, "connection refused")
		}
		if s.wantVisits("/", 1); s.dials != 2 {
			s.Errorf("%d connections were tried", s.dials)
		}
		s.on("/robots.txt", http.NotFound)
		time.Sleep(limits.RobotsFailureTime)
		s.wantQuads(fact)
	})
}

func TestRobotsAreFollowedToAnotherHost(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		s.on("a.test/robots.txt", answer(301, "", "Location: http://b.test/rules"))
		s.on("b.test/rules", answer(200, noPrivate))
		if page := s.wantFailure(home+"/private", ErrDisallowed, ""); page.Requests != 2 {
			s.Errorf("got %+v", page)
		}
	})
}

func TestOnlyTheStartOfLongRobotsIsRead(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		const cut = "\nDisallow: /"
		s.on("*", answer(200, turtle))
		s.on("/robots.txt", endless(noPrivate+strings.Repeat("#", limits.RobotsBytes-len(noPrivate+cut))+cut, "doc\n", new(atomic.Int64)))
		s.wantFailure(home+"/private", ErrDisallowed, "")
		s.wantQuads(fact)
	})
}
