// Package iri resolves IRI references as RDF and SPARQL require: on plain
// strings, with nothing normalised or escaped, because two IRIs are the same
// only when they are spelled the same.
package iri

import (
	"bytes"
	"strings"
	"unicode/utf8"
)

// IsAbsolute reports whether iri starts with a scheme.
func IsAbsolute(iri string) bool { return schemeLength(iri) > 0 }

// Resolve returns the IRI that reference stands for in a document at base, by
// RFC 3986 section 5.2. An absolute reference is returned unchanged.
func Resolve(base, reference string) string {
	if IsAbsolute(reference) {
		return reference
	}
	from, to := split(base), split(reference)
	switch {
	case to.authority != "":
		from.authority, from.path = to.authority, removeDotSegments(to.path)
	case strings.HasPrefix(to.path, "/"):
		from.path = removeDotSegments(to.path)
	case to.path != "":
		from.path = removeDotSegments(from.folder() + to.path)
	case to.query == "":
		to.query = from.query
	}
	return from.scheme + from.authority + from.path + to.query + to.fragment
}

// parts keep their delimiters, which tells an empty part from a missing one.
type parts struct {
	scheme, authority, path, query, fragment string
}

func split(iri string) parts {
	var p parts
	length := schemeLength(iri)
	p.scheme, iri = iri[:length], iri[length:]
	iri, p.fragment = cutBefore(iri, '#', 0)
	p.path, p.query = cutBefore(iri, '?', 0)
	if strings.HasPrefix(p.path, "//") {
		p.authority, p.path = cutBefore(p.path, '/', len("//"))
	}
	return p
}

// folder returns the path that a relative path is appended to.
func (p parts) folder() string {
	if p.authority != "" && p.path == "" {
		return "/"
	}
	return p.path[:strings.LastIndexByte(p.path, '/')+1]
}

// cutBefore cuts s before the first delimiter at or after index from.
func cutBefore(s string, delimiter byte, from int) (head, tail string) {
	if i := strings.IndexByte(s[from:], delimiter); i >= 0 {
		return s[:from+i], s[from+i:]
	}
	return s, ""
}

// schemeLength counts the scheme with its colon, and is 0 where there is none.
func schemeLength(iri string) int {
	for i := range len(iri) {
		switch c := iri[i]; {
		case 'a' <= c && c <= 'z', 'A' <= c && c <= 'Z':
		case i == 0:
			return 0
		case c == ':':
			return i + 1
		case '0' <= c && c <= '9', c == '+', c == '-', c == '.':
		default:
			return 0
		}
	}
	return 0
}

// removeDotSegments follows the steps of RFC 3986 section 5.2.4.
func removeDotSegments(path string) string {
	if !strings.HasPrefix(path, ".") && !strings.Contains(path, "/.") {
		return path
	}
	kept := make([]byte, 0, len(path))
	for path != "" {
		segment, rest := cutBefore(path, '/', 1)
		switch segment {
		case ".", "..":
			rest = strings.TrimPrefix(rest, "/")
		case "/..":
			kept = kept[:max(bytes.LastIndexByte(kept, '/'), 0)]
			fallthrough
		case "/.":
			if rest == "" {
				rest = "/"
			}
		default:
			kept = append(kept, segment...)
		}
		path = rest
	}
	return string(kept)
}

// IsBanned reports whether a character may not stand in an IRI, in RDF's syntaxes and in SPARQL.
func IsBanned(r rune) bool { return r <= ' ' || strings.ContainsRune("<>\"{}|^`\\", r) }

// IsValid reports whether text that did not come through a parser will do as an absolute IRI.
func IsValid(iri string) bool {
	return IsAbsolute(iri) && utf8.ValidString(iri) && !strings.ContainsFunc(iri, IsBanned)
}
