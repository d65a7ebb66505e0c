package sparql

import (
	"fmt"
	"strings"
	"unicode"
)

const typographicQuotes = "“”„‘’‚«»"

// hint explains tokens that are seldom what the writer took them for.
func (p *parser) hint() string {
	t := p.token
	rest := p.text[t.start:]
	switch {
	case startsWithAny(strings.ToLower(rest[:min(len(rest), 16)]), "<!doctype", "<html"):
		return " (this is an HTML page, not SPARQL)"
	case p.at("<"):
		end := p.span(t.end, allowedInIRI)
		return fmt.Sprintf(` (if this starts an IRI, %s comes before its ">")`, p.describeAt(end))
	case t.kind == tokenIRI && (strings.HasPrefix(t.value, "?") || strings.Contains(t.value, "&&")):
		return ` (this reads as an IRI; to compare, put a space after "<")`
	case t.kind == tokenLanguage && (t.value == "prefix" || t.value == "base"):
		return fmt.Sprintf(" (write %s, with no dot at the end)", strings.ToUpper(t.value))
	case startsWithAny(rest, "&lt;", "&gt;", "&amp;", "&quot;", "&nbsp;"):
		return " (this is an HTML entity; write the character that it stands for)"
	case p.at("%") && isHexDigit(p.runeAt(t.end)) && isHexDigit(p.runeAt(t.end+1)):
		return " (the text is still percent-encoded, as in a URL)"
	default:
		return characterHint(p.keyword())
	}
}

func startsWithAny(text string, prefixes ...string) bool {
	for _, prefix := range prefixes {
		if strings.HasPrefix(text, prefix) {
			return true
		}
	}
	return false
}

// characterHint names a character that an editor or a web page put in place of
// one that looks the same, or that does not show at all.
func characterHint(text string) string {
	for _, r := range text {
		switch {
		case r <= unicode.MaxASCII:
		case strings.ContainsRune(typographicQuotes, r):
			return ` (this is a typographic quotation mark; write " or ')`
		case r == '\u00A0':
			return " (this is a no-break space; write an ordinary space)"
		case unicode.IsSpace(r):
			return fmt.Sprintf(" (%U is a special space; write an ordinary one)", r)
		case r == '\uFEFF':
			return " (a byte-order mark is in the middle of the text; delete it)"
		case unicode.Is(unicode.Cf, r):
			return fmt.Sprintf(" (%U is an invisible character; delete it)", r)
		case unicode.Is(unicode.Dash, r):
			return ` (this is a typographic dash; write "-")`
		case '！' <= r && r <= '～':
			return fmt.Sprintf(" (%c is a full-width character; write %s)", r, quoted(string(r-'！'+'!')))
		}
	}
	return ""
}

// unclosedStringHint is for the text that an unclosed string ran over.
func unclosedStringHint(text string) string {
	if strings.ContainsAny(text, typographicQuotes) {
		return " (a typographic quotation mark does not close it)"
	}
	return ""
}
