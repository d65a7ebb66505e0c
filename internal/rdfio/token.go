package rdfio

type tokenKind uint8

// N-Triples and N-Quads use the kinds before tokenTurtleString.
const (
	tokenEnd      tokenKind = iota
	tokenLineEnd            // only where statements keep to one line
	tokenStray              // a character that starts no token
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
	start position
	text  []byte // without delimiters and with escapes undone; overwritten by the next token
	colon int    // index in text of the colon of a prefixed name
}

func (t *token) describe() string {
	text := borrow(t.text)
	switch t.kind {
	case tokenEnd:
		return describeCharacter(endOfInput)
	case tokenLineEnd:
		return describeCharacter('\n')
	case tokenIRI:
		return "the IRI <" + printable(text) + ">"
	case tokenBlank:
		return "the blank node _:" + printable(text)
	case tokenString:
		return "the string " + quoted(text)
	case tokenTurtleString:
		return "the single- or triple-quoted string " + quoted(text)
	case tokenAtWord:
		return `"@` + printable(text) + `"`
	case tokenInteger, tokenDecimal, tokenDouble:
		return "the number " + printable(text)
	default:
		return quoted(text)
	}
}
