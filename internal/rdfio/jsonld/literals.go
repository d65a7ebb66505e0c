package jsonld

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/langtag"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

func (p *parser) literal(members object, in place) (triples.Term, error) {
	value := members["@value"]
	if holdsBroken(value) {
		return syntax.Spoiled, nil
	}
	var datatype string
	switch name, isString := members["@type"].(string); {
	case name == "@json":
		return triples.Typed(string(appendCanonical(nil, value)), vocabulary.RDF+"JSON"), nil
	case isString && iri.IsValid(reveal(name)):
		datatype = reveal(name)
	case members["@type"] != nil:
		return p.spoil(in, func(at syntax.Position) error {
			return at.Errorf("invalid typed value: found %s as a datatype, expected one IRI", syntax.Quoted(reveal(fmt.Sprint(members["@type"]))))
		})
	}
	lexical, natural := "", "string"
	switch value := value.(type) {
	case string:
		lexical = reveal(value)
	case json.Number:
		lexical, natural = lexicalForm(string(value), datatype)
	case bool:
		lexical, natural = strconv.FormatBool(value), "boolean"
	}
	if tag, _ := members["@language"].(string); tag != "" {
		if !langtag.IsWellFormed(tag) {
			in.at = p.position(in)
		}
		return p.out.Tagged(in.at, lexical, reveal(tag))
	}
	if datatype == "" {
		datatype = syntax.XSD + natural
	}
	return triples.Typed(lexical, datatype), nil
}

// A decimal is the exact value of a JSON number: 0.digits times ten to the exponent.
type decimal struct {
	sign, digits string // digits neither start nor end with 0
	exponent     int
}

func parseDecimal(numeral string) (d decimal) {
	if rest, negative := strings.CutPrefix(numeral, "-"); negative {
		d.sign, numeral = "-", rest
	}
	mantissa, power, _ := strings.Cut(strings.ToLower(numeral), "e")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	d.exponent, _ = strconv.Atoi(power)
	digits := strings.TrimLeft(whole+fraction, "0")
	if digits == "" {
		return decimal{sign: d.sign, digits: "0", exponent: 1}
	}
	d.digits, d.exponent = strings.TrimRight(digits, "0"), d.exponent+len(digits)-len(fraction)
	return d
}

// isLongInteger reports whether a numeral is plain digits that a double would round.
func isLongInteger(numeral string) bool {
	nearest, err := strconv.ParseFloat(numeral, 64)
	return !strings.ContainsAny(numeral, ".eE") && (err != nil || parseDecimal(strconv.FormatFloat(nearest, 'e', -1, 64)) != parseDecimal(numeral))
}

// lexicalForm spells a number as JSON-LD asks, but from its digits, so that
// none is lost. An integer too long for a double stays an integer.
func lexicalForm(numeral, datatype string) (lexical, natural string) {
	const maxIntegerDigits = 21
	d := parseDecimal(numeral)
	isInteger := d.exponent >= len(d.digits) && (d.exponent <= maxIntegerDigits || isLongInteger(numeral))
	switch {
	case !isInteger || datatype == syntax.XSD+"double":
		fraction := d.digits[1:]
		if fraction == "" {
			fraction = "0"
		}
		return fmt.Sprintf("%s%s.%sE%d", d.sign, d.digits[:1], fraction, d.exponent-1), "double"
	case d.digits == "0":
		return "0", "integer"
	default:
		return d.sign + d.digits + strings.Repeat("0", d.exponent-len(d.digits)), "integer"
	}
}

// appendCanonical writes the form of RFC 8785, except that a number stays as
// written where that form would round an integer or has no place for it.
func appendCanonical(text []byte, value any) []byte {
	switch value := value.(type) {
	case object:
		return appendCanonicalObject(text, value)
	case []any:
		text = append(text, '[')
		for i, item := range value {
			if i > 0 {
				text = append(text, ',')
			}
			text = appendCanonical(text, item)
		}
		return append(text, ']')
	case string:
		return appendCanonicalString(text, revealAsWritten(value))
	case json.Number:
		nearest, err := value.Float64()
		if err != nil || isLongInteger(string(value)) || nearest == 0 && parseDecimal(string(value)).digits != "0" {
			return append(text, value...)
		}
		return appendCanonical(text, nearest+0) // adding 0 turns -0 into 0
	default:
		// encoding/json writes a float64 as ECMAScript does.
		scalar, _ := json.Marshal(value)
		return append(text, scalar...)
	}
}

func appendCanonicalObject(text []byte, members object) []byte {
	units := func(key string) []uint16 { return utf16.Encode([]rune(reveal(key))) }
	text = append(text, '{')
	for i, key := range slices.SortedFunc(maps.Keys(members), func(a, b string) int { return slices.Compare(units(a), units(b)) }) {
		if i > 0 {
			text = append(text, ',')
		}
		text = appendCanonical(append(appendCanonical(text, key), ':'), members[key])
	}
	return append(text, '}')
}

func appendCanonicalString(text []byte, value string) []byte {
	text = append(text, '"')
	for _, c := range []byte(value) {
		if i := strings.IndexByte(escapeMeanings, c); i >= 0 && c != '/' {
			text = append(text, '\\', escapeLetters[i])
		} else if c < ' ' {
			text = fmt.Appendf(text, `\u%04x`, c)
		} else {
			text = append(text, c)
		}
	}
	return append(text, '"')
}
