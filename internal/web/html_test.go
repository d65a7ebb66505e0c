package web

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func script(text string) string { return `<script type="application/ld+json">` + text + `</script>` }

func TestJSONLDInsideHTML(t *testing.T) {
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("<html>" + script(jsonLD))
	for name, c := range map[string]struct {
		mediaType, page string
		want            []string
	}{
		"called Turtle":       {"text/turtle", "<!DOCTYPE html>" + script(jsonLD), []string{fact}},
		"a fragment":          {"text/html", "Hello<p>" + script(jsonLD), []string{fact}},
		"loose spelling":      {"text/html", `<SCRIPT TYPE=' Application/LD+JSON;profile=x'>` + jsonLD + "</SCRIPT>", []string{fact}},
		"charset in header":   {"text/html; charset=macintosh", script(strings.ReplaceAll(jsonLD, "ë", "\x91")), []string{fact}},
		"charset in meta":     {"text/html", `<meta charset="macintosh">` + script(strings.ReplaceAll(jsonLD, "ë", "\x91")), []string{fact}},
		"late UTF-8":          {"text/html", "<html>" + strings.Repeat(" ", 2000) + script(jsonLD), []string{fact}},
		"UTF-16":              {"text/html", wide, []string{fact}},
		"before an alternate": {"text/html", `<link rel=alternate type=text/turtle href=other>` + script(jsonLD), []string{fact}},
		"among others": {
			"text/html", "<html><!--" + script("no") + `--><script>no</script><script type="application/json">no</script>` +
				script("") + script(" ") + script("[ ]") + script(jsonLD), []string{fact},
		},
		"the first base": {
			"text/html", script(jsonLD) + `<base target=x><base href="sub/?a&amp;b"><base href="/other">`,
			[]string{`<http://a.test/sub/?a&b#me> <http://a.test/name> "Zoë"`},
		},
		"one document": {
			"text/html", script(`{"@id": "_:x", "urn:p": "&lt;"}`) + script(`[{"@id": "_:x", "urn:p": {}}, {"urn:p": "b"}]`),
			[]string{`_:_x <urn:p> "&lt;"`, "_:_x <urn:p> _:_-1", `_:_-2 <urn:p> "b"`},
		},
		"XHTML": {
			xhtml, `<?xml version="1.0"?><html><script src="a"/>` + script("<![CDATA["+jsonLD+"]]>") + script(`{"urn:p": "&lt;"}`),
			[]string{fact, `_:_-1 <urn:p> "<"`},
		},
	} {
		t.Run(name, func(t *testing.T) {
			inMemory(t, Settings{}, func(s *site) {
				s.on("/doc", answer(200, c.page, "Content-Type: "+c.mediaType))
				s.wantQuads(c.want...)
			})
		})
	}
}

func TestHTMLThatLinksToRDFIsARedirect(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		s.on("/doc", answer(200, `<html><link rel=alternate type=application/rss+xml href=feed><link rel=license type=text/turtle href=terms>
			<link rel=alternate type=text/turtle href=/doc><base href=/data/><link rel="meta Alternate" type=application/rdf+xml href="me.rdf#it">`))
		if page := s.get(home + "/doc"); page.Location != home+"/data/me.rdf" {
			s.Errorf("got %+v", page)
		}
	})
}

func TestOtherHTMLIsBroken(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		for page, end := range map[string]string{
			"<html><p>Hello":                    "it is an HTML page with no JSON-LD and no link to RDF",
			script(jsonLD) + script(`{"urn:p"`): "its JSON-LD script 2 is not JSON: unexpected end of JSON input",
			script(jsonLD) + script(`{"a": 1}`): "none of its keys is an IRI",
			"GIF89a" + script(jsonLD):           "it is image/gif, not RDF",
		} {
			s.on("/doc", answer(200, page, "Content-Type: text/html"))
			s.wantFailure(home+"/doc", ErrBroken, end)
		}
	})
}
