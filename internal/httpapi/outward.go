package httpapi

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// mayReachOut guards a query that asks outside endpoints or reads the Web. A page need not see the answer to gain
// from one, since its own server gets the bindings. --cors * shares the data, but not the peer's
// credentials, nor its reach into a private network.
func (s *Server) mayReachOut(r *http.Request) error {
	if origin := r.Header.Get("Origin"); origin != anyOrigin && slices.Contains(s.origins, origin) || !mayBeFromAnotherSite(r) {
		return nil
	}
	return refusal{http.StatusForbidden, "a link, or a page of another site, may not make this peer ask outside endpoints or follow links: " +
		"use its console or 'triplemesh query', or start it with --cors and the page's own origin"}
}

// mayBeFromAnotherSite is stricter than [http.CrossOriginProtection], which takes a GET for harmless.
func mayBeFromAnotherSite(r *http.Request) bool {
	switch site, origin := r.Header.Get("Sec-Fetch-Site"), r.Header.Get("Origin"); {
	case site != "":
		// A typed address may have redirected here, and a link in the console is anyone's data.
		return site != "same-origin" || r.Header.Get("Sec-Fetch-Mode") == "navigate"
	case origin != "":
		parsed, err := url.Parse(origin)
		return err != nil || parsed.Host == "" || parsed.Host != r.Host
	default:
		// A browser's GET has neither header over plain HTTP, unless it names loopback as such; 0.0.0.0 leads
		// there too. Every browser says Gecko, and no page can change that without a preflight.
		return r.Method != http.MethodPost && strings.Contains(r.UserAgent(), "Gecko")
	}
}
