package httpapi_test

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

func TestWhoMayWrite(t *testing.T) {
	guarded, open := start(t, 1, "secret"), start(t, 1, "")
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
