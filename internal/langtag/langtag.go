// Package langtag checks language tags that do not come from an RDF file.
package langtag

import "regexp"

// wellFormed is the syntax of RFC 5646 section 2.1. Its classes are spelled in
// both cases, because (?i) would let in the Kelvin sign.
var wellFormed = regexp.MustCompile(`^(?:` +
	`(?:[[:alpha:]]{2,3}(?:-[[:alpha:]]{3}){0,3}|[[:alpha:]]{4,8})` + // language
	`(?:-[[:alpha:]]{4})?(?:-[[:alpha:]]{2}|-\d{3})?` + // script and region
	`(?:-[[:alnum:]]{5,8}|-\d[[:alnum:]]{3})*` + // variants
	`(?:-[\dA-WYZa-wyz](?:-[[:alnum:]]{2,8})+)*` + // extensions
	`(?:-` + privateUse + `)?|` + privateUse + `)$`)

const privateUse = `[xX](?:-[[:alnum:]]{1,8})+`

// irregular has the tags that are older than the syntax.
var irregular = regexp.MustCompile(
	`^(?i:en-gb-oed|sgn-(?:be-fr|be-nl|ch-de)|i-(?:ami|bnn|default|enochian|hak|klingon|lux|mingo|navajo|pwn|tao|tay|tsu))$`)

// IsWellFormed reports whether RDF allows tag. Its subtags need not be registered.
func IsWellFormed(tag string) bool {
	return wellFormed.MatchString(tag) || irregular.MatchString(tag) && len(tag) == len([]rune(tag))
}
