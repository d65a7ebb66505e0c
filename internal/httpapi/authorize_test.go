package httpapi_test

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/httpapi"
)

func TestWhoMayWrite(t *testing.T) {
	guarded, open := start(t, 1, "secret"), start(t, 1, "").with(t, "", httpapi.OnlyHosts("other.example"), httpapi.AllowOrigins("*"))
	basic := func(password string) string {
		return "Basic " + base64.StdEncoding.EncodeToString([]byte("anyone:"+password))
	}
	for i, c := range []struct {
		name    string
		site    site
		headers []string
		refusal string
	}{
		{"no token", guarded, nil, "needs this peer's token"},
		{"empty token", guarded, []string{"Authorization", "Bearer"}, "needs this peer's token"},
		{"wrong token", guarded, []string{"Authorization", "Bearer secre"}, "the token is wrong"},
		{"wrong password", guarded, []string{"Authorization", basic("secrets")}, "the token is wrong"},
		{"token", guarded, []string{"Authorization", "bearer secret"}, ""},
		{"token as a password", guarded, []string{"Authorization", basic("secret")}, ""},
		{"token from another site", guarded, []string{"Authorization", "Bearer secret", "Origin", "http://other.example"}, ""},

		{"loopback", open, nil, ""},
		{"localhost", open, []string{"Host", "localhost:7878"}, ""},
		{"IPv6 loopback", open, []string{"Host", "[::1]:7878"}, ""},
		{"own page", open, []string{"Origin", open.URL}, ""},
		{"another origin", open, []string{"Origin", "http://other.example"}, "needs a token"},
		{"another site", open, []string{"Sec-Fetch-Site", "cross-site"}, "needs a token"},
		{"a page without an origin", open, []string{"Origin", "null"}, "needs a token"},
		{"another port", open, []string{"Origin", "http://127.0.0.1:1", "Sec-Fetch-Site", "same-site"}, "needs a token"},
		{"through a proxy", open, []string{"X-Forwarded-For", "192.0.2.1"}, "needs a token"},
		{"another name", open, []string{"Host", "other.example", "Origin", "http://other.example"}, "needs a token"},
	} {
		t.Run(c.name, func(t *testing.T) {
			triple := func(object int) string { return fmt.Sprintf(`<e:s%d> <e:p> "%d" .`, i, object) }
			doomed := fmt.Sprintf("/store?graph=e:g%d", i)
			c.site.post(t, doomed, "text/turtle", "<e:a> <e:p> 1 .", "Authorization", "Bearer secret").expect(t, 201)
			replies := []reply{
				c.site.send(t, http.MethodPut, doomed, "<e:a> <e:p> 2 .", c.headers...),
				c.site.send(t, http.MethodDelete, doomed, "", c.headers...),
				c.site.post(t, "/store", "text/turtle", triple(1), c.headers...),
				c.site.post(t, "/sparql", updateType, "INSERT DATA {"+triple(2)+"}", c.headers...),
				c.site.post(t, "/sparql", formType, "update="+url.QueryEscape("INSERT DATA {"+triple(3)+"}"), c.headers...),
			}
			// Reading needs no token.
			written := c.site.post(t, "/sparql", queryType, fmt.Sprintf("SELECT ?o { <e:s%d> ?p ?o }", i), c.headers...)
			if c.refusal == "" {
				written.expectRows(t, `"1"`, `"2"`, `"3"`)
				c.site.get(t, doomed).expect(t, 404)
				return
			}
			written.expectRows(t)
			c.site.get(t, doomed).expect(t, 200, " 1")
			for _, r := range replies {
				r.expect(t, http.StatusUnauthorized, c.refusal)
				if challenge := r.header.Get("WWW-Authenticate"); !strings.HasPrefix(challenge, "Bearer") {
					t.Errorf("got the challenge %q, want Bearer", challenge)
				}
			}
		})
	}
}

const insertion = "INSERT DATA { <e:new> <e:p> 1 }"

// writeInEveryWay tries to change a dataset that has a default graph.
func (s site) writeInEveryWay(t *testing.T, headers ...string) []reply {
	return []reply{
		s.send(t, http.MethodPut, "/store?default", "<e:new> <e:p> 1 .", headers...),
		s.send(t, http.MethodDelete, "/store", "", headers...),
		s.post(t, "/store/graph", "text/turtle", "<e:new> <e:p> 1 .", headers...),
		s.post(t, "/sparql", updateType, insertion, headers...),
		s.post(t, "/sparql/", formType, "update="+url.QueryEscape(insertion), headers...),
	}
}

var everyRead = []string{"/sparql?query=ASK{}", "/sparql", "/store", "/store?default", "/status", "/metrics", "/"}

func TestAReadOnlyPeerRefusesWritesEvenWithTheToken(t *testing.T) {
	writable := start(t, 1, "")
	writable.fill(t, 1, 1)
	for _, token := range []string{"", "secret"} {
		s := writable.with(t, token, httpapi.ReadOnly())
		for _, r := range s.writeInEveryWay(t, "Authorization", "Bearer "+token) {
			r.expect(t, http.StatusForbidden, "read-only")
		}
		for _, target := range everyRead {
			s.get(t, target).expect(t, 200)
		}
		s.post(t, "/sparql", queryType, everything).expectRows(t, `<e:s0> <e:p> "0"`)
		s.get(t, "/store").expectQuads(t, `<e:s0> <e:p> "0"`)
	}
}

func TestAPageThatPointsItsNameAtThePeerNeitherReadsNorWrites(t *testing.T) {
	open := start(t, 1, "")
	open.fill(t, 1, 1)
	guarded := open.with(t, "secret", httpapi.OnlyHosts("RDF.example:443"))
	for _, s := range []site{open, guarded} {
		for _, host := range []string{"page.example:7878", "localhost.page.example", "127.0.0.1.page.example"} {
			page := []string{"Host", host, "Origin", "http://" + host, "Sec-Fetch-Site", "same-origin", "Authorization", "Bearer "}
			replies := s.writeInEveryWay(t, page...)
			for _, target := range append(everyRead, "/healthz") {
				replies = append(replies, s.get(t, target, page...))
			}
			for _, r := range replies {
				r.expect(t, http.StatusForbidden, "--allow-host")
			}
		}
		for _, host := range []string{"LocalHost:1", "localhost.", "[::1]", "192.0.2.1:80"} {
			s.get(t, "/store", "Host", host).expectQuads(t, `<e:s0> <e:p> "0"`)
		}
	}
	guarded.get(t, "/store", "Host", "rdf.example").expect(t, 200)
	guarded.get(t, "/store", "Host", "page.example", "Authorization", "Bearer secret").expect(t, 200)
}
