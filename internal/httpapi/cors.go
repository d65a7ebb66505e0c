package httpapi

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

const anyOrigin = "*"

var (
	exposedHeaders = strings.Join([]string{PeerHeader, trailers, OffersHeader}, ", ")
	defaultPorts   = map[string]string{"http": ":80", "https": ":443"}
)

// ParseOrigin returns an origin as browsers spell it, or * for all.
func ParseOrigin(text string) (string, error) {
	if text == anyOrigin {
		return text, nil
	}
	origin := strings.TrimSuffix(strings.ToLower(text), "/")
	parsed, err := url.Parse(origin)
	if err != nil || parsed.Hostname() == "" || origin != parsed.Scheme+"://"+parsed.Host || strings.Contains(origin, anyOrigin) {
		return "", fmt.Errorf("%q is not an origin, such as https://example.org, nor *", text)
	}
	return strings.TrimSuffix(origin, defaultPorts[parsed.Scheme]), nil
}

// shareWithOrigin lets an allowed page see the response to a read, and reports
// whether the request was a preflight, which is then answered.
func (s *Server) shareWithOrigin(w http.ResponseWriter, r *http.Request) (isAnswered bool) {
	if len(s.origins) == 0 {
		return false
	}
	header, origin := w.Header(), r.Header.Get("Origin")
	header.Add("Vary", "Origin")
	if slices.Contains(s.origins, anyOrigin) {
		origin = anyOrigin
	}
	method, isPreflight := r.Method, r.Method == http.MethodOptions
	if isPreflight {
		header.Add("Vary", "Access-Control-Request-Method")
		method = r.Header.Get("Access-Control-Request-Method")
	}
	if !slices.Contains(s.origins, origin) || !canRead(method, r.URL.Path) {
		return false
	}
	header.Set("Access-Control-Allow-Origin", origin)
	if !isPreflight {
		header.Set("Access-Control-Expose-Headers", exposedHeaders)
		return false
	}
	header.Set("Access-Control-Allow-Methods", method)
	// Without Authorization, so that a page cannot write even if it knows the token.
	header.Set("Access-Control-Allow-Headers", "Accept, Cache-Control, Content-Encoding, Content-Type, X-Requested-With")
	header.Set("Access-Control-Max-Age", "600")
	w.WriteHeader(http.StatusNoContent)
	return true
}

func canRead(method, path string) bool {
	return method == http.MethodGet || method == http.MethodHead || method == http.MethodPost && strings.TrimSuffix(path, "/") == "/sparql"
}
