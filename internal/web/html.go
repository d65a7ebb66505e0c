package web

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/html"
	"golang.org/x/net/html/charset"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/triples"
)

const xhtml = "application/xhtml+xml"

// markup is what a web page has of RDF.
type markup struct {
	base       string   // as written
	scripts    []string // of JSON-LD
	alternates []string // links to RDF, as written
}

// readHTML returns the quads of a page's JSON-LD, or if it has none, the URL of its other form.
func (c *call) readHTML(ctx context.Context, r *response) (_ []triples.Quad, location string, _ error) {
	m := scanHTML(decodeHTML(r.body, r.header.Get("Content-Type")), r.mediaType() == xhtml)
	base := fetch.Resolve(r.base, m.base)
	if len(m.scripts) == 0 {
		for _, link := range m.alternates {
			if next, ok := Locate(fetch.Resolve(base, link)); ok && next != r.base {
				return nil, next, nil
			}
		}
		return nil, "", failf(ErrBroken, "it is an HTML page with no JSON-LD and no link to RDF")
	}
	text, err := joinScripts(m.scripts)
	if err != nil {
		return nil, "", err
	}
	quads, err := c.parse(ctx, text, rdfio.Options{
		Format: rdfio.JSONLD, Base: base, BlankPrefix: c.BlankPrefix, ExpandedBytes: c.settings.DocumentBytes,
	})
	if bad, ok := errors.AsType[*rdfio.SyntaxError](err); ok {
		err = failf(contentKind(err), "in its JSON-LD: %s", beforeAdvice.FindString(bad.Cause)) // the position is not the page's
	}
	if err != nil {
		return nil, "", r.explain(err)
	}
	return quads, "", nil
}

// decodeHTML takes what is valid UTF-8 for that, as rdfio does. The library looks only at the start.
func decodeHTML(body []byte, contentType string) io.Reader {
	if utf8.Valid(body) {
		return bytes.NewReader(body)
	}
	encoding, _, _ := charset.DetermineEncoding(body, contentType)
	return encoding.NewDecoder().Reader(bytes.NewReader(body))
}

func scanHTML(text io.Reader, isXML bool) (m markup) {
	tokens := html.NewTokenizer(text)
	hasBase := false
	for kind := tokens.Next(); kind != html.ErrorToken; kind = tokens.Next() {
		if kind != html.StartTagToken && kind != html.SelfClosingTagToken {
			continue
		}
		if kind == html.SelfClosingTagToken && isXML {
			tokens.NextIsNotRawText()
		}
		tag := tokens.Token()
		href, hasHref := attribute(tag, "href")
		mediaType, _ := attribute(tag, "type")
		switch format, _ := rdfio.FormatOfMediaType(mediaType); {
		case tag.Data == "base" && hasHref && !hasBase:
			m.base, hasBase = href, true
		case tag.Data == "link" && hasHref && format != "" && isAlternate(tag):
			m.alternates = append(m.alternates, href)
		case tag.Data == "script" && format == rdfio.JSONLD && tokens.Next() == html.TextToken:
			if script := scriptText(string(tokens.Text()), isXML); script != "" {
				m.scripts = append(m.scripts, script)
			}
		}
	}
	return m
}

func attribute(tag html.Token, name string) (value string, ok bool) {
	i := slices.IndexFunc(tag.Attr, func(a html.Attribute) bool { return a.Key == name })
	if i < 0 {
		return "", false
	}
	return strings.TrimSpace(tag.Attr[i].Val), true
}

func isAlternate(link html.Token) bool {
	relations, _ := attribute(link, "rel")
	return slices.Contains(strings.Fields(strings.ToLower(relations)), "alternate")
}

// scriptText undoes the escapes of XML. A script in HTML has none.
func scriptText(raw string, isXML bool) string {
	raw = strings.TrimSpace(raw)
	if !isXML {
		return raw
	}
	if section, ok := strings.CutPrefix(raw, "<![CDATA["); ok {
		return strings.TrimSpace(strings.TrimSuffix(section, "]]>"))
	}
	return html.UnescapeString(raw)
}

// joinScripts makes one array of them, as the JSON-LD API does, so that they share their blank nodes.
func joinScripts(scripts []string) ([]byte, error) {
	var items []string
	for i, script := range scripts {
		if err := json.Unmarshal([]byte(script), new(json.RawMessage)); err != nil {
			return nil, failf(ErrBroken, "its JSON-LD script %d is not JSON: %v", i+1, err)
		}
		if script[0] == '[' {
			script = strings.TrimSpace(script[1 : len(script)-1])
		}
		if script != "" {
			items = append(items, script)
		}
	}
	return []byte("[" + strings.Join(items, ",") + "]"), nil
}
