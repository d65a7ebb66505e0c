package httpapi_test

import (
	"net/http"
	"testing"

	"github.com/triplemesh/triplemesh/internal/httpapi"
)

func TestIndexesAreListedToAllAndSwitchedByWriters(t *testing.T) {
	s := start(t, 1, "secret")
	readOnly := s.with(t, "secret", httpapi.ReadOnly())
	for _, step := range []struct {
		method, query string
		status        int
		text          string
	}{
		{http.MethodPut, "", http.StatusBadRequest, "either one"},
		{http.MethodPut, "predicate=", http.StatusBadRequest, "either one"},
		{http.MethodPut, "predicate=urn:a&predicate=urn:b", http.StatusBadRequest, "either one"},
		{http.MethodDelete, "predicate=urn:a&all=true", http.StatusBadRequest, "either one"},
		{http.MethodPut, "predicate=rdfs:label", http.StatusBadRequest, "prefixed name"},
		{http.MethodDelete, "predicate=urn:a", http.StatusAccepted, "[]"},
		{http.MethodPut, "predicate=urn:a", http.StatusAccepted, `"predicate": "urn:a"`},
		{http.MethodPut, "all=true", http.StatusAccepted, `"predicate": ""`},
		{http.MethodDelete, "predicate=urn:b", http.StatusConflict, "no index of its own"},
	} {
		target := "/indexes?" + step.query
		s.send(t, step.method, target, "").expect(t, http.StatusUnauthorized)
		readOnly.send(t, step.method, target, "", "Authorization", "Bearer secret").expect(t, http.StatusForbidden)
		s.send(t, step.method, target, "", "Authorization", "Bearer secret").expect(t, step.status, step.text)
	}
	if err := s.overlay.Peer(0).AwaitIndexes(t.Context()); err != nil {
		t.Fatal(err)
	}
	for _, target := range []string{"/indexes", "/status"} {
		readOnly.send(t, http.MethodGet, target, "").expect(t, http.StatusOK, `"predicate": "urn:a"`, `"state": "ready"`)
	}
}
