package expr

import "strings"

// compatible reports whether a string function may take a and b together: b has
// no language, or that of a.
func compatible(a, b value) bool {
	return a.isText() && (b.kind == kindString || b.kind == kindTagged && a.term.Language() == b.term.Language())
}

func textTest(holds func(text, part string) bool) operator {
	return binary(func(a, b value) value {
		if !compatible(a, b) {
			return failure
		}
		return booleanValue(holds(a.text, b.text))
	})
}

// langMatches is the basic filtering of RFC 4647.
func langMatches(tag, languageRange value) value {
	if tag.kind != kindString || languageRange.kind != kindString {
		return failure
	}
	if languageRange.text == "*" {
		return booleanValue(tag.text != "")
	}
	subtags := tag.text
	if end := len(languageRange.text); end < len(subtags) && subtags[end] == '-' {
		subtags = subtags[:end]
	}
	return booleanValue(strings.EqualFold(subtags, languageRange.text))
}
