package httpapi_test

import (
	"net/http"
	"testing"

	"github.com/triplemesh/triplemesh/internal/httpapi"
)

func TestAdministrationNeedsTheTokenAndChangesNoDataOnAReadOnlyPeer(t *testing.T) {
	s := start(t, 1, "secret")
	readOnly := s.with(t, "secret", httpapi.ReadOnly())
	for target, want := range map[string]struct{ writable, readOnly int }{
		"/check":                   {http.StatusOK, http.StatusOK},
		"/check?repair":            {http.StatusOK, http.StatusForbidden},
		"/check?repair=perhaps":    {http.StatusBadRequest, http.StatusBadRequest},
		"/forget?peer=bob":         {http.StatusBadRequest, http.StatusBadRequest},
		"/forget?peer=bob&force=1": {http.StatusBadRequest, http.StatusForbidden},
		"/leave":                   {http.StatusConflict, http.StatusConflict}, // it is the only peer
	} {
		s.send(t, http.MethodPost, target, "").expect(t, http.StatusUnauthorized)
		s.send(t, http.MethodPost, target, "", "Authorization", "Bearer secret").expect(t, want.writable)
		readOnly.send(t, http.MethodPost, target, "", "Authorization", "Bearer secret").expect(t, want.readOnly)
	}
}
