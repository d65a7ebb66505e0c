package rdfio

import (
	"errors"
	"strings"
	"testing"
)

func TestParseFormat(t *testing.T) {
	for name, want := range map[string]Format{
		"ntriples": NTriples, "N-Triples": NTriples, ".nt": NTriples, "nq": NQuads, "TTL": Turtle, "n3": Turtle, "TriG": TriG,
		"": "", "csv": "", "RDF/XML": RDFXML, "json-ld": JSONLD,
	} {
		got, err := ParseFormat(name)
		if got != want || (err != nil) != (want == "") {
			t.Errorf("ParseFormat(%q) = %q, %v; want %q", name, got, err, want)
		}
		if err != nil && !strings.HasSuffix(err.Error(), "ntriples, nquads, turtle, trig, rdfxml, jsonld") {
			t.Errorf("ParseFormat(%q) does not list the choices: %v", name, err)
		}
	}
}

func TestFormatOfMediaType(t *testing.T) {
	for contentType, want := range map[string]Format{
		NTriples.MediaType(): NTriples, NQuads.MediaType(): NQuads, TriG.MediaType(): TriG, "Text/Turtle ; charset=UTF-8": Turtle,
		"application/rdf+xml": RDFXML, "application/ld+json;profile=x": JSONLD, "text/xml": "", "application/json": "",
		"": "", "text/plain; charset=utf-8": "", "application/gzip": "", "application/x-www-form-urlencoded": "",
	} {
		if got, err := FormatOfMediaType(contentType); got != want || err != nil {
			t.Errorf("FormatOfMediaType(%q) = %q, %v; want %q", contentType, got, err, want)
		}
	}
	for contentType, want := range map[string]string{
		"text/html": "text/html", "image/png": "image/png",
	} {
		if _, err := FormatOfMediaType(contentType); !errors.Is(err, ErrUnsupported) || !strings.Contains(err.Error(), want) {
			t.Errorf("FormatOfMediaType(%q): got %v, want %s refused", contentType, err, want)
		}
	}
}

func TestIsRDFFileName(t *testing.T) {
	for name, want := range map[string]bool{
		"a.nt": true, "dir/A.TTL.GZ": true, "a.owl": true, "a.jsonld.bz2": true, "a.n3.zip": true,
		"a.RDF.xml.gz": true, "a.ld.json": true, "a.rdf.json": false,
		"package.json": false, "pom.xml": false, "": false, "ttl": false, "a.gz": false, "a.ttl.bak": false, "a.ttl/README": false, "LICENSE.txt": false,
	} {
		if got := IsRDFFileName(name); got != want {
			t.Errorf("IsRDFFileName(%q) = %v, want %v", name, got, want)
		}
	}
}
