package rdfio

import "github.com/triplemesh/triplemesh/internal/rdfio/syntax"

type tokenKind uint8

// N-Triples and N-Quads use the kinds before tokenTurtleString.
const (
	tokenEnd      tokenKind = iota
	tokenLineEnd            // only where statements keep to one line
	tokenStray              // a character that starts no token
	tokenBroken             // has no end; only in lenient reading
	tokenIRI                // <...>
	tokenBlank              // _:label
	tokenString             // "..."
	tokenAtWord             // a language tag, @prefix or @base
	tokenDatatype           // ^^
	tokenDot

	tokenTurtleString // '...', '''...''' or """..."""
	tokenPrefixedName
	tokenWord // a, true, PREFIX and the like
	tokenInteger
	tokenDecimal
	tokenDouble
	tokenComma
	tokenSemicolon
	tokenOpenBracket
	tokenCloseBracket
	tokenOpenParen
	tokenCloseParen
	tokenOpenBrace
	tokenCloseBrace
)

func (k tokenKind) isTurtleOnly() bool { return k >= tokenTurtleString }

type token struct {
	kind  tokenKind
	start syntax.Position
	text  []byte // without delimiters and with escapes undone; overwritten by the next token
	colon int    // index in text of the colon of a prefixed name

	spoiled   bool // by a fault that has been reported
	longQuote rune // of a string in tripled quotation marks
}

func (t *token) describe() string {
	text := syntax.Borrow(t.text)
	switch t.kind {
	case tokenEnd:
		return syntax.DescribeCharacter(syntax.EndOfInput)
	case tokenLineEnd:
		return syntax.DescribeCharacter('\n')
	case tokenIRI:
		return "the IRI <" + syntax.Printable(text) + ">"
	case tokenBlank:
		return "the blank node _:" + syntax.Printable(text)
	case tokenString:
		return "the string " + syntax.Quoted(text)
	case tokenTurtleString:
		return "the single- or triple-quoted string " + syntax.Quoted(text)
	case tokenAtWord:
		return `"@` + syntax.Printable(text) + `"`
	case tokenInteger, tokenDecimal, tokenDouble:
		return "the number " + syntax.Printable(text)
	default:
		return syntax.Quoted(text)
	}
}
