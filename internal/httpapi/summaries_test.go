package httpapi_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/remote/remotetest"
)

func TestSummariesAreListedToAllAndMadeByWriters(t *testing.T) {
	s := start(t, 1, "secret")
	s.fill(t, 3, 1)
	readOnly := s.with(t, "secret", httpapi.ReadOnly())
	stuck := remotetest.New(t, nil, remotetest.Quirks{Hook: func(_ http.ResponseWriter, r *http.Request, _ int) bool {
		<-r.Context().Done()
		return true
	}})
	source := "source=" + url.QueryEscape(readOnly.URL+"/sparql")
	for _, step := range []struct {
		method, query string
		status        int
		text, listed  string
	}{
		{http.MethodPut, "source=", http.StatusBadRequest, "one source=URL", "[]"},
		{http.MethodDelete, source + "&" + source, http.StatusBadRequest, "one source=URL", "[]"},
		{http.MethodPut, "source=sparql", http.StatusBadRequest, "not the URL of an endpoint", "[]"},
		{http.MethodPut, source + "/missing", http.StatusBadGateway, readOnly.URL, "[]"},
		{http.MethodPut, "timeout=0.01&source=" + url.QueryEscape(stuck.URL), http.StatusGatewayTimeout, "timeout", "[]"},
		{http.MethodDelete, source, http.StatusNotFound, "there is no summary", "[]"},
		{http.MethodPut, source, http.StatusOK, `"triples": 3`, `"predicates": 1`},
		{http.MethodDelete, source, http.StatusNoContent, "", "[]"},
	} {
		target := "/summaries?" + step.query
		s.send(t, step.method, target, "").expect(t, http.StatusUnauthorized)
		readOnly.send(t, step.method, target, "", "Authorization", "Bearer secret").expect(t, http.StatusForbidden)
		s.send(t, step.method, target, "", "Authorization", "Bearer secret").expect(t, step.status, step.text)
		readOnly.send(t, http.MethodGet, "/summaries", "").expect(t, http.StatusOK, step.listed)
	}
}
