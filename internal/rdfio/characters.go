package rdfio

import (
	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

var (
	iriBytes          = syntax.SetOf(func(r rune) bool { return !iri.IsBanned(r) })
	doubleQuotedBytes = syntax.SetOf(func(r rune) bool { return r != '"' && r != '\\' })
	singleQuotedBytes = syntax.SetOf(func(r rune) bool { return r != '\'' && r != '\\' })
	commentBytes      = syntax.SetOf(func(rune) bool { return true })
	nameBytes         = syntax.SetOf(syntax.IsNamePart)
	digitBytes        = syntax.SetOf(syntax.IsDigit)
	// Underscores are taken in so that en_US is refused as a whole tag.
	languageBytes = syntax.SetOf(func(r rune) bool { return syntax.IsAlphanumeric(r) || r == '-' || r == '_' })
)

// isLocalOnly says what a local name may hold that other names may not.
func isLocalOnly(r rune) bool { return r == ':' || r == '%' || r == '\\' }
