package expr

import (
	"encoding/hex"
	"hash"
	"io"
	"math"
	"net/url"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"

	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// textValue returns a computed string, with a language unless that is "".
func textValue(text, language string) value {
	checkLength(len(text))
	if language == "" {
		return stringValue(text)
	}
	return valueOf(triples.Tagged(text, language))
}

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

func length(a value) value {
	if !a.isText() {
		return failure
	}
	return integerValue(int64(utf8.RuneCountInString(a.text)))
}

func substringFrom(a, start value) value {
	return characters(a, start, func(float64) float64 { return math.Inf(1) })
}

func substring(a, start, length value) value {
	if length.kind != kindNumber {
		return failure
	}
	return characters(a, start, func(first float64) float64 { return first + position(length) })
}

// characters returns those of a from a position, counted from 1, up to an end.
// As in XPath, positions are doubles, and NaN selects nothing.
func characters(a, start value, end func(first float64) float64) value {
	if !a.isText() || start.kind != kindNumber {
		return failure
	}
	first := position(start)
	rest := a.text[offsetOf(a.text, first-1):]
	return textValue(rest[:offsetOf(rest, end(first)-max(first, 1))], a.term.Language())
}

func position(v value) float64 {
	rounded, _ := xsd.Double(v.number.Float64()).Round()
	return rounded.Float64()
}

// offsetOf returns the bytes that the first count characters take.
func offsetOf(text string, count float64) int {
	for offset := range text {
		if count < 1 || math.IsNaN(count) {
			return offset
		}
		count--
	}
	return len(text)
}

// changeCase uses Unicode's full mappings, in which ß becomes SS.
func changeCase(ascii func(string) string, full func(language.Tag, ...cases.Option) cases.Caser) operator {
	return unary(func(a value) value {
		switch {
		case !a.isText():
			return failure
		case utf8.RuneCountInString(a.text) == len(a.text):
			return textValue(ascii(a.text), a.term.Language())
		default:
			return textValue(full(language.Und).String(a.text), a.term.Language())
		}
	})
}

func aroundFirst(choose func(before, after string) string) operator {
	return binary(func(a, b value) value {
		if !compatible(a, b) {
			return failure
		}
		before, after, found := strings.Cut(a.text, b.text)
		if !found {
			return stringValue("")
		}
		return textValue(choose(before, after), a.term.Language())
	})
}

// concat keeps a language that all its arguments have.
func concat(args []evaluator) evaluator {
	return func(row []triples.Term) value {
		texts := make([]string, 0, 8)
		shared, size := "", 0
		for i, arg := range args {
			part := arg(row)
			if !part.isText() {
				return failure
			}
			if i == 0 {
				shared = part.term.Language()
			} else if shared != part.term.Language() {
				shared = ""
			}
			texts, size = append(texts, part.text), size+len(part.text)
			checkLength(size)
		}
		return textValue(strings.Join(texts, ""), shared)
	}
}

func encodeForURI(a value) value {
	if !a.isText() {
		return failure
	}
	// QueryEscape spares the same characters, but writes a space as a plus.
	return textValue(strings.ReplaceAll(url.QueryEscape(a.text), "+", "%20"), "")
}

func digest(newHash func() hash.Hash) operator {
	return unary(func(a value) value {
		if a.kind != kindString {
			return failure
		}
		h := newHash()
		_, _ = io.WriteString(h, a.text) // a hash never fails
		return stringValue(hex.EncodeToString(h.Sum(nil)))
	})
}
