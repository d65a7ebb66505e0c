package web

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"
)

// synctest's clock starts at midnight of this day.
const today = "Sat, 01 Jan 2000 "

func TestHowLongAResponseIsFresh(t *testing.T) {
	for fields, want := range map[string]time.Duration{
		"": 0,
		"Last-Modified: Fri, 01 Jan 1999 00:00:00 GMT":                        0,
		"Cache-Control: max-age=60":                                           time.Minute,
		"Cache-Control: max-age=600, s-maxage=60":                             time.Minute,
		"Cache-Control: max-age=100\nAge: 40":                                 time.Minute,
		"Cache-Control: max-age=120\nDate: Fri, 31 Dec 1999 23:59:00 GMT":     time.Minute,
		"Cache-Control: max-age=60\nExpires: " + today + "01:00:00 GMT":       time.Minute,
		"Expires: " + today + "00:01:00 GMT":                                  time.Minute,
		"Expires: " + today + "05:01:00 GMT\nDate: " + today + "05:00:00 GMT": time.Minute,
		"Expires: 0": 0,
		"Cache-Control: max-age=60\nAge: 99999999999999999999": 0,
		"Cache-Control: max-age=60, no-cache":                  0,
		"Cache-Control: max-age=60\nCache-Control: no-store":   0,
		"Cache-Control: max-age=60, private":                   0,
		"Cache-Control: max-age=soon":                          0,
		"Cache-Control: max-age=60\nVary: Accept, *":           0,
	} {
		inMemory(t, Settings{}, func(s *site) {
			s.on("/doc", answer(200, turtle, strings.Split(fields, "\n")...))
			began := time.Now()
			for s.get(home + "/doc"); s.get(home+"/doc").IsCached && time.Since(began) < time.Hour; {
				time.Sleep(10 * time.Second)
			}
			if got := time.Since(began).Truncate(10 * time.Second); got != want {
				s.Errorf("%q: fresh for %v", fields, got)
			}
		})
	}
}

func TestStaleResponseIsRevalidated(t *testing.T) {
	for condition, validator := range map[string]string{"If-None-Match": `ETag: W/"1"`, "If-Modified-Since": "Last-Modified: " + today + "00:00:00 GMT"} {
		inMemory(t, Settings{}, func(s *site) {
			want := func(options Options, isCached bool, requests int, quad string) (asked string) {
				s.Helper()
				page, err := s.client.Get(s.Context(), home+"/doc", options)
				if err != nil || page.IsCached != isCached || page.Requests != requests || page.Bytes != int64(len(turtle)) || spelled(page)[0] != quad {
					s.Errorf("got %+v, error %v", page, err)
				}
				visits := s.visitsTo("/doc")
				return visits[len(visits)-1].Header.Get(condition)
			}
			s.on("/doc", answer(200, turtle, validator, "Cache-Control: no-cache"))
			want(Options{}, false, 2, fact)

			s.on("/doc", answer(304, "", "Cache-Control: max-age=60"))
			if asked := want(Options{}, true, 1, fact); asked == "" || !strings.HasSuffix(validator, asked) {
				s.Errorf("%s was %q", condition, asked)
			}
			want(Options{}, true, 0, fact)
			want(Options{Revalidate: true}, true, 1, fact)

			renamed := strings.NewReplacer("Zoë", "Noë")
			s.on("/doc", answer(200, renamed.Replace(turtle), validator, "Cache-Control: no-store"))
			want(Options{Revalidate: true}, false, 1, renamed.Replace(fact))
			if asked := want(Options{}, false, 1, renamed.Replace(fact)); asked != "" {
				s.Error("a response with no-store was kept")
			}
		})
	}
}

func TestRedirectsAndDeadLinksAreCachedIfTheySaySo(t *testing.T) {
	for status, want := range map[int]int{http.StatusSeeOther: 1, http.StatusNotFound: 1, http.StatusInternalServerError: 2} {
		inMemory(t, Settings{}, func(s *site) {
			s.on("/kept", answer(status, "", "Location: /doc", "Cache-Control: max-age=60"))
			s.on("/silent", answer(status, "", "Location: /doc", `ETag: "1"`))
			for _, path := range []string{"/kept", "/silent"} {
				first, firstErr := s.client.Get(s.Context(), home+path, Options{})
				again, err := s.client.Get(s.Context(), home+path, Options{})
				if again.Location != first.Location || fmt.Sprint(err) != fmt.Sprint(firstErr) {
					s.Errorf("got %+v, error %v, after %+v, error %v", again, err, first, firstErr)
				}
			}
			s.wantVisits("/kept", want)
			s.wantVisits("/silent", 2)
		})
	}
}

func TestCacheDropsWhatWasUsedLeastRecently(t *testing.T) {
	inMemory(t, Settings{CacheBytes: 25_000}, func(s *site) {
		s.on("*", answer(200, strings.Repeat(" ", 10_000), "Cache-Control: max-age=60"))
		s.on("/huge", answer(200, strings.Repeat(" ", 30_000), "Cache-Control: max-age=60"))
		var hits string
		for _, name := range strings.Fields("a b a c huge huge a c b") {
			if s.get(home + "/" + name).IsCached {
				hits += name
			}
		}
		if hits != "aac" {
			s.Errorf("the hits were %q", hits)
		}
	})
}
