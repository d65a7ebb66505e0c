package rdfio

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"mime"
	"regexp"
	"strings"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

// These match the start of a document, after marks and white space. A bare
// <word> may be a relative IRI, so markup is told by what no IRI holds.
var (
	markupStart    = regexp.MustCompile(`(?i)^<(\?[\w-]+\s|!doctype\s|!--[^>]*(\s|-->)|rdf:RDF[\s>]|[\w:.-]+\s[^>]*=\s*["']|[\w:.-]+>\s*<[\w:.-]+>[^<>\n]*</[\w:.-]+>\s*<)`)
	jsonStart      = regexp.MustCompile(`^((\[\s*)?\{\s*"|\[\s*(\{\s*\}\s*)?\]\s*$|\[\s*\{)`)
	turtleStart    = regexp.MustCompile(`(?i)^(#|_:|@?(prefix|base|graph)\s|<\w+:[^\s<>]*>)`)
	directiveStart = regexp.MustCompile(`(?i)^(#[^\r\n]*[\r\n]\s*)*@?(prefix\s+\S*:|base)\s*<`)
	lfsStart       = regexp.MustCompile(`^version https://git-lfs\.`)

	unreadFormats = map[string]*regexp.Regexp{
		"OWL functional syntax": regexp.MustCompile(`^(Prefix|Ontology)\s*\(`),
		"OWL Manchester syntax": regexp.MustCompile(`^(Prefix|Ontology):\s`),
		"OBO":                   regexp.MustCompile(`^format-version:\s`),
		"HDT":                   regexp.MustCompile(`^\$HDT`),
		"PDF":                   regexp.MustCompile(`^%PDF-`),
	}
)

// detect chooses the format for a document that begins with start. Content that
// cannot be of the format that is hinted at wins.
func detect(start []byte, options Options) (Format, error) {
	isWhole := len(start) < syntax.HeadBytes
	start = bytes.TrimLeft(start, " \t\r\n"+string(syntax.ByteOrderMark))
	top := syntax.Position{Line: 1, Column: 1}
	if err := refuseOtherContent(top, start); err != nil {
		return "", err
	}
	declared := options.declared()
	found := cmp.Or(declared, options.vagueFormat())
	needsRoot := found == RDFXML || found == JSONLD
	switch {
	case len(start) == 0 && needsRoot && isWhole:
		return "", top.Finalf("the file is empty, expected %s", found.info().title)
	case markupStart.Match(start):
		found = RDFXML
	case jsonStart.Match(start):
		found = JSONLD
	case needsRoot && turtleStart.Match(start):
		found = anyFormat
	case options.Format == "" && options.formatOfMediaType() == "" && declared != Turtle && directiveStart.Match(start):
		found = anyFormat
	}
	if options.Format != "" && found != options.Format {
		return "", top.Finalf("found %s, expected %s; leave out --format, or use --format %s",
			cmp.Or(found, Turtle).info().title, options.Format.info().title, cmp.Or(found, Turtle))
	}
	return found, nil
}

func refuseOtherContent(top syntax.Position, start []byte) error {
	if lfsStart.Match(start) {
		return top.Finalf("found a Git LFS pointer, expected RDF; fetch the file with git lfs pull")
	}
	for title, pattern := range unreadFormats {
		if pattern.Match(start) {
			return fmt.Errorf("%s is %w; save the data as Turtle or RDF/XML", title, ErrUnsupported)
		}
	}
	return top.RefuseHTML(start)
}

// declared returns the format that the options name, if any.
func (o Options) declared() Format {
	return cmp.Or(o.Format, o.formatOfMediaType(), formatOfExtension(extension(o.Name)))
}

// vagueFormat returns the format for what is only called XML or JSON.
func (o Options) vagueFormat() Format {
	_, subtype, _ := strings.Cut(bareMediaType(o.MediaType), "/")
	return cmp.Or(formatsOfVagueExtensions[subtype], formatsOfVagueExtensions[extension(o.Name)])
}

// formatOfMediaType takes an unknown type for no hint, as servers often have it wrong.
func (o Options) formatOfMediaType() Format {
	format, _ := FormatOfMediaType(o.MediaType)
	return format
}

func (o Options) hintsAtN3() bool {
	return extension(o.Name) == "n3" || strings.HasSuffix(bareMediaType(o.MediaType), "n3")
}

func (o Options) charset() string {
	_, parameters, _ := mime.ParseMediaType(o.MediaType)
	return parameters["charset"]
}

// MayBeRDF reports whether a name leaves it to the content: it has no
// extension, or one such as .xml that RDF shares with much else.
func MayBeRDF(name string) bool {
	last := extension(name)
	return last == "" || formatsOfVagueExtensions[last] != ""
}

// StartsAsRDF reports whether a document has a quad, or names a JSON-LD context, before any error.
func StartsAsRDF(r io.Reader, name string) (found bool) {
	options := Options{Name: name, Base: "file:///", Fetch: func(string) (io.ReadCloser, error) {
		found = true
		return nil, errStopped
	}}
	for _, err := range Read(r, options) {
		return found || err == nil
	}
	return false
}
