package rdfio

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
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
	readable   bool
	extensions []string
	mediaTypes []string // the registered one first
}

var formats = []formatInfo{
	{NTriples, "N-Triples", true, []string{"nt", "ntriples"}, []string{"application/n-triples"}},
	{NQuads, "N-Quads", true, []string{"nq", "nquads"}, []string{"application/n-quads", "text/x-nquads", "text/nquads"}},
	// Most .n3 files use nothing of Notation3 beyond Turtle.
	{Turtle, "Turtle", true, []string{"ttl", "turtle", "n3"}, []string{"text/turtle", "application/x-turtle", "application/turtle", "text/n3", "text/rdf+n3"}},
	{TriG, "TriG", true, []string{"trig"}, []string{"application/trig", "application/x-trig"}},
	{RDFXML, "RDF/XML", false, []string{"rdf", "owl", "rdfs"}, []string{"application/rdf+xml"}},
	{JSONLD, "JSON-LD", false, []string{"jsonld"}, []string{"application/ld+json"}},
}

// vagueMediaTypes are what clients send when nobody told them the format.
var vagueMediaTypes = []string{
	"", "text/plain", "application/octet-stream", "application/gzip", "application/x-gzip",
	"application/x-www-form-urlencoded", "binary/octet-stream", "application/x-bzip2", "application/x-xz", "application/zstd",
	"application/xml", "text/xml", "application/json",
}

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

// supported returns f, or an error if f is recognised but not read.
func (f Format) supported() (Format, error) {
	if info := f.info(); info.format != "" && !info.readable {
		return "", fmt.Errorf("%s is %w; convert it to Turtle or N-Triples", info.title, ErrUnsupported)
	}
	return f, nil
}

// ParseFormat returns the format with the given name or extension, in any case.
func ParseFormat(name string) (Format, error) {
	bare := strings.NewReplacer("-", "", "/", "", ".", "").Replace(strings.ToLower(strings.TrimSpace(name)))
	info := findFormat(func(info formatInfo) bool {
		return bare == string(info.format) || slices.Contains(info.extensions, bare)
	})
	if info.format == "" {
		return "", unknownFormat(name)
	}
	return info.format, nil
}

func unknownFormat(name string) error {
	return fmt.Errorf("unknown format %s; choose one of %s", quoted(name), choices(formatName))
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
	mediaType, _, _ := strings.Cut(contentType, ";")
	mediaType = strings.ToLower(strings.TrimSpace(mediaType))
	if slices.Contains(vagueMediaTypes, mediaType) {
		return "", nil
	}
	info := findFormat(func(info formatInfo) bool { return slices.Contains(info.mediaTypes, mediaType) })
	if info.format == "" {
		return "", fmt.Errorf("the media type %s is %w; send one of %s", quoted(mediaType), ErrUnsupported, choices(Format.MediaType))
	}
	return info.format, nil
}

// IsRDFFileName reports whether name has the extension of an RDF format, read
// or not, in any case and optionally followed by that of a compression.
func IsRDFFileName(name string) bool {
	extension, _ := extensions(name)
	return formatOfExtension(extension) != ""
}

func formatOfExtension(extension string) Format {
	return findFormat(func(info formatInfo) bool { return slices.Contains(info.extensions, extension) }).format
}

// extensions splits "a.TTL.gz" into "ttl" and gzip. packing is nil for a name
// that does not end like a compressed file.
func extensions(name string) (content string, packing *compression) {
	name = strings.ToLower(name)
	for {
		extension := filepath.Ext(name)
		name, content = strings.TrimSuffix(name, extension), strings.TrimPrefix(extension, ".")
		inner := compressionOfExtension(content)
		if inner == nil {
			return content, packing
		}
		packing = inner
	}
}
