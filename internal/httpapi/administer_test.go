package httpapi

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/triplemesh/triplemesh/node"
)

func TestWhoMayAdminister(t *testing.T) {
	for _, c := range []struct {
		name                 string
		server               *Server
		given, requestedFrom string
		want                 int
	}{
		{"loopback", NewServer(""), "", "", 200},
		{"another site", NewServer(""), "", "cross-site", 401},
		{"no token", NewServer("secret"), "", "", 401},
		{"wrong token", NewServer("secret"), "guess", "", 401},
		{"token", NewServer("secret"), "secret", "", 200},
		{"read-only, loopback", NewServer("", ReadOnly()), "", "", 403},
		{"read-only, wrong token", NewServer("secret", ReadOnly()), "guess", "", 403},
		{"read-only, token", NewServer("secret", ReadOnly()), "secret", "", 200},
	} {
		request := httptest.NewRequest(http.MethodPost, "http://127.0.0.1/leave", nil)
		request.Header = http.Header{"Authorization": {"Bearer " + c.given}, "Sec-Fetch-Site": {c.requestedFrom}}
		got := 0
		if err := c.server.administering(func(http.ResponseWriter, *http.Request, *node.Node) error {
			got = http.StatusOK
			return nil
		})(httptest.NewRecorder(), request, nil); err != nil && got == 0 {
			got = statusOf(err)
		}
		if got != c.want {
			t.Errorf("%s: got %d, want %d", c.name, got, c.want)
		}
	}
}
