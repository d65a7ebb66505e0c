package httpapi_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/httpapi"
)

const (
	allowOrigin = "Access-Control-Allow-Origin"
	friend      = "https://friend.example"
)

func (s site) preflight(t *testing.T, origin, method, target string) reply {
	t.Helper()
	return s.send(t, http.MethodOptions, target, "", "Origin", origin, "Access-Control-Request-Method", method, "Access-Control-Request-Headers", "authorization,content-type")
}

func TestOnlyAllowedOriginsMayRead(t *testing.T) {
	closed := start(t, 1, "")
	some, all := closed.with(t, "", httpapi.AllowOrigins("https://a.example", friend)), closed.with(t, "", httpapi.AllowOrigins("*"))
	for _, c := range []struct {
		site         site
		origin, want string
	}{{closed, friend, ""}, {some, friend, friend}, {some, friend + ".page.example", ""}, {some, "null", ""}, {some, "", ""}, {all, friend, "*"}} {
		c.site.preflight(t, c.origin, http.MethodPost, "/sparql").expectHeader(t, allowOrigin, c.want)
		c.site.post(t, "/sparql", queryType, "ASK", "Origin", c.origin).expect(t, 400).expectHeader(t, allowOrigin, c.want)
		r := c.site.get(t, "/store", "Origin", c.origin).expect(t, 200).expectHeader(t, allowOrigin, c.want).expectHeader(t, "Access-Control-Allow-Credentials", "")
		if vary := r.header.Values("Vary"); !slices.Contains(vary, "Accept") || slices.Contains(vary, "Origin") != (c.site != closed) {
			t.Errorf("%q: varies by %q", c.origin, vary)
		}
		if exposed := r.header.Get("Access-Control-Expose-Headers"); strings.Contains(exposed, httpapi.StaleTrailer) != (c.want != "") {
			t.Errorf("%q: exposes %q", c.origin, exposed)
		}
	}
}

func TestAPreflightAllowsReadsAndNoToken(t *testing.T) {
	s := start(t, 1, "").with(t, "secret", httpapi.AllowOrigins(friend))
	r := s.preflight(t, friend, http.MethodPost, "/sparql").expect(t, 204).expectHeader(t, "Access-Control-Allow-Methods", "POST")
	if allowed := r.header.Get("Access-Control-Allow-Headers"); !strings.Contains(allowed, "Content-Type") || strings.Contains(allowed, "Authorization") {
		t.Errorf("allows the headers %q", allowed)
	}
	for _, method := range []string{http.MethodPut, http.MethodPost, http.MethodDelete} {
		s.preflight(t, friend, method, "/store").expect(t, 405).expectHeader(t, allowOrigin, "")
	}
	for _, r := range s.writeInEveryWay(t, "Origin", friend) {
		r.expect(t, http.StatusUnauthorized)
	}
}

func TestOriginsAreSpelledAsBrowsersDo(t *testing.T) {
	for text, want := range map[string]string{
		"*": "*", "HTTPS://Friend.example:443/": friend, "http://[::1]:8080": "http://[::1]:8080",
		"": "", "null": "", "friend.example": "", friend + "/page": "", "https://*.example": "", "https://me@friend.example": "",
	} {
		if got, err := httpapi.ParseOrigin(text); got != want || (err != nil) != (want == "") {
			t.Errorf("%q: got %q, %v; want %q", text, got, err, want)
		}
	}
}
