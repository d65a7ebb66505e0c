package httpapi_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/httpapi"
)

func TestOnlyAWriterGetsTheInvitation(t *testing.T) {
	open := start(t, 1, "")
	locked := open.with(t, "secret")
	ask := func(s site, headers ...string) reply {
		return s.send(t, http.MethodPost, "/invitation", "", headers...)
	}

	ask(open).expect(t, http.StatusOK, "triplemesh1_").expectHeader(t, "Cache-Control", "no-store")
	ask(locked, "Authorization", "Bearer secret").expect(t, http.StatusOK, "triplemesh1_")
	ask(locked).expect(t, http.StatusUnauthorized)
	ask(open, "Sec-Fetch-Site", "cross-site").expect(t, http.StatusUnauthorized)
	ask(open, "X-Forwarded-For", "192.0.2.1").expect(t, http.StatusUnauthorized)
	ask(open, "Host", "rebound.example").expect(t, http.StatusForbidden)
	ask(open.with(t, "secret", httpapi.ReadOnly()), "Authorization", "Bearer secret").expect(t, http.StatusForbidden)
	open.get(t, "/invitation").expect(t, http.StatusMethodNotAllowed)
}

func TestOnlyAnAdministratorLearnsThePeersAddresses(t *testing.T) {
	s := start(t, 2, "secret")
	for _, token := range []string{"", "secret", "wrong", "secret"} {
		body := s.get(t, "/peers", "Authorization", "Bearer "+token).expect(t, http.StatusOK).body
		if strings.Count(body, `"id"`) != 2 || strings.Contains(body, "/tcp/") != (token == "secret") {
			t.Errorf("with the token %q: %s", token, body)
		}
	}
	// A page that --cors lets read has no token, though it runs on the peer's machine.
	shared := s.with(t, "", httpapi.AllowOrigins("*"))
	if body := shared.get(t, "/peers", "Origin", "https://app.example", "Sec-Fetch-Site", "cross-site").expect(t, http.StatusOK).body; strings.Contains(body, "/tcp/") {
		t.Errorf("another origin reads %s", body)
	}
}
