package rdfio

import (
	"bytes"
	"regexp"
)

// These match the start of a document, after marks and white space. A bare
// <word> may be a relative IRI, so markup is told by what no IRI holds.
var (
	markupStart = regexp.MustCompile(`(?i)^<(\?xml\s|!doctype\s|!--[^>]*\s|(html|rdf:RDF)[\s>]|(head|body)\s|[\w:.-]+\s[^>]*xmlns)`)
	htmlTag     = regexp.MustCompile(`(?i)<(!doctype\s+html|(html|head|body)[\s>])`)
	rdfXMLTag   = regexp.MustCompile(`<(\w+:)?RDF[\s>]`)
	jsonStart   = regexp.MustCompile(`^(\[\s*)?\{\s*"`)
	turtleStart = regexp.MustCompile(`(?i)^(#|@?(prefix|base)\s)`)
	lfsStart    = regexp.MustCompile(`^version https://git-lfs\.`)
)

// detect chooses the format for a document that begins with start. Content that
// cannot be of the declared format wins, as it makes for the better message.
func detect(start []byte, options Options) (Format, error) {
	start = bytes.TrimLeft(start, " \t\r\n"+string(byteOrderMark))
	extension, _ := extensions(options.Name)
	top := position{1, 1}
	switch {
	case markupStart.Match(start):
		if htmlTag.Match(start) && !rdfXMLTag.Match(start) {
			return "", top.errorf("found an HTML page, expected RDF; download the raw file, not the page that shows it")
		}
		return RDFXML.supported()
	case jsonStart.Match(start):
		return JSONLD.supported()
	case lfsStart.Match(start):
		return "", top.errorf("found a Git LFS pointer, expected RDF; fetch the file with git lfs pull")
	case options.Format != "":
		return options.Format.supported()
	case extension == "owl" && turtleStart.Match(start):
		// Ontology editors save every syntax under this extension.
		return Turtle, nil
	default:
		return formatOfExtension(extension).supported()
	}
}
