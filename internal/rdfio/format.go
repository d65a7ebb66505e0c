package rdfio

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/rdfio/archive"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

// A Format is an RDF syntax.
type Format string

// The formats that [Read] reads.
const (
	NTriples Format = "ntriples"
	NQuads   Format = "nquads"
	Turtle   Format = "turtle"
	TriG     Format = "trig"
	RDFXML   Format = "rdfxml"
	JSONLD   Format = "jsonld"
)

// anyFormat is whichever of Turtle's family the text turns out to be.
const anyFormat Format = ""

// Accept is an HTTP Accept header for the formats that are read. Those that
// stream come first, and anything else is taken too, as its content may tell.
const Accept = "text/turtle, application/trig, application/n-quads, application/n-triples, " +
	"application/rdf+xml;q=0.9, application/ld+json;q=0.8, */*;q=0.1"

type formatInfo struct {
	format     Format
	title      string
	extensions []string
	mediaTypes []string // the registered one first
}

var formats = []formatInfo{
	{NTriples, "N-Triples", []string{"nt", "ntriples"}, []string{"application/n-triples"}},
	{NQuads, "N-Quads", []string{"nq", "nquads"}, []string{"application/n-quads", "text/x-nquads", "text/nquads"}},
	// Most .n3 files use nothing of Notation3 beyond Turtle.
	{Turtle, "Turtle", []string{"ttl", "turtle", "n3"}, []string{"text/turtle", "application/x-turtle", "application/turtle", "text/n3", "text/rdf+n3"}},
	{TriG, "TriG", []string{"trig"}, []string{"application/trig", "application/x-trig"}},
	{RDFXML, "RDF/XML", []string{"rdf", "owl", "rdfs", "rdfxml"}, []string{"application/rdf+xml"}},
	{JSONLD, "JSON-LD", []string{"jsonld", "json-ld", "ndjsonld"}, []string{"application/ld+json"}},
}

// vagueMediaTypes are what clients send when nobody told them the format.
var vagueMediaTypes = []string{
	"", "text/plain", "application/octet-stream", "application/gzip", "application/x-gzip",
	"application/x-www-form-urlencoded", "binary/octet-stream", "application/x-bzip2", "application/x-xz", "application/zstd",
	"application/xml", "text/xml", "application/json",
}

// formatsOfVagueExtensions lists the extensions that files of other kinds have too.
var formatsOfVagueExtensions = map[string]Format{"xml": RDFXML, "json": JSONLD}

// findFormat returns the first format that matches, or the zero formatInfo.
func findFormat(matches func(formatInfo) bool) formatInfo {
	if i := slices.IndexFunc(formats, matches); i >= 0 {
		return formats[i]
	}
	return formatInfo{}
}

func (f Format) info() formatInfo {
	return findFormat(func(info formatInfo) bool { return info.format == f })
}

// MediaType returns the format's registered media type, or "" for an unknown format.
func (f Format) MediaType() string {
	if types := f.info().mediaTypes; len(types) > 0 {
		return types[0]
	}
	return ""
}

// ParseFormat returns the format with the given name or extension, in any case.
func ParseFormat(name string) (Format, error) {
	bare := strings.NewReplacer("-", "", "/", "", ".", "").Replace(strings.ToLower(strings.TrimSpace(name)))
	bare = cmp.Or(string(formatsOfVagueExtensions[bare]), bare)
	info := findFormat(func(info formatInfo) bool {
		return bare == string(info.format) || slices.Contains(info.extensions, bare)
	})
	if info.format == "" {
		return "", unknownFormat(name)
	}
	return info.format, nil
}

func unknownFormat(name string) error {
	return fmt.Errorf("unknown format %s; choose one of %s", syntax.Quoted(name), choices(formatName))
}

func formatName(f Format) string { return string(f) }

func choices(spell func(Format) string) string {
	var spelled []string
	for _, info := range formats {
		spelled = append(spelled, spell(info.format))
	}
	return strings.Join(spelled, ", ")
}

// FormatOfMediaType returns the format that a Content-Type header names, or ""
// for a type that says nothing about the format. For any other type the error
// wraps [ErrUnsupported].
func FormatOfMediaType(contentType string) (Format, error) {
	mediaType := bareMediaType(contentType)
	if slices.Contains(vagueMediaTypes, mediaType) {
		return "", nil
	}
	info := findFormat(func(info formatInfo) bool { return slices.Contains(info.mediaTypes, mediaType) })
	if info.format == "" {
		return "", fmt.Errorf("the media type %s is %w; send one of %s", syntax.Quoted(mediaType), ErrUnsupported, choices(Format.MediaType))
	}
	return info.format, nil
}

func bareMediaType(contentType string) string {
	mediaType, _, _ := strings.Cut(contentType, ";")
	return strings.ToLower(strings.TrimSpace(mediaType))
}

// IsRDFFileName reports whether name has the extension of an RDF format, in any
// case and optionally followed by that of a compression. .xml and .json count
// only as in a.rdf.xml or a.ld.json, so that pom.xml and package.json do not.
func IsRDFFileName(name string) bool {
	last := extension(name)
	if vague := formatsOfVagueExtensions[last]; vague != "" {
		before := extension(strings.TrimSuffix(strings.ToLower(archive.InnerName(name)), "."+last))
		return formatOfExtension(before) == vague || before == "ld" && vague == JSONLD
	}
	return formatOfExtension(last) != ""
}

func formatOfExtension(extension string) Format {
	return findFormat(func(info formatInfo) bool { return slices.Contains(info.extensions, extension) }).format
}

// extension returns "ttl" for "a.TTL.gz", and for a URL that ends in "a.ttl?raw=1".
func extension(name string) string {
	if end := strings.IndexAny(name, "?#"); end >= 0 && strings.Contains(name, "://") {
		name = name[:end]
	}
	return strings.TrimPrefix(strings.ToLower(filepath.Ext(archive.InnerName(name))), ".")
}
