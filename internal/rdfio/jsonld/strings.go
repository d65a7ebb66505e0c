package jsonld

import (
	"bytes"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

// brokenKey stands in for a key that was refused. No key that is read is invalid UTF-8.
const brokenKey = "\xff"

const escapeLetters, escapeMeanings = `"\/bfnrt`, "\"\\/\b\f\n\r\t"

var (
	stringBytes = syntax.SetOf(func(r rune) bool { return r >= ' ' && r != '"' && r != '\\' })
	// endOfString matches up to a quotation mark that closes a value.
	endOfString = regexp.MustCompile(`^([^"\\]|\\.)*"\s*[,\]}]`)
)

func (d *decoder) string() (any, error) {
	if sound, err := d.readString(); !sound {
		return broken{}, err
	}
	return shield(string(d.text)), nil
}

func (d *decoder) key() (string, error) {
	if sound, err := d.readString(); !sound {
		return brokenKey, err
	}
	key, known := d.keys[string(d.text)]
	if !known {
		key = shield(string(d.text))
		d.keys[string(d.text)] = key
	}
	return key, nil
}

// readString reads a string into d.text, and reports whether it had no fault.
func (d *decoder) readString() (sound bool, err error) {
	at := d.Position()
	d.SkipASCII(1)
	d.text, sound = d.text[:0], true
	for {
		d.text = d.AppendRun(d.text, stringBytes)
		if err := at.CheckSize(len(d.text)); err != nil {
			return false, err
		}
		var fault error
		switch next := d.Peek(0); {
		case next == '"':
			d.SkipASCII(1)
			return sound, nil
		case next == '\\':
			fault = d.takeEscape()
		case next >= utf8.RuneSelf:
			d.text = utf8.AppendRune(d.text, next)
			d.Skip(next)
		case next == syntax.EndOfInput, syntax.IsLineEnd(next) && sound && !endOfString.Match(d.Ahead(syntax.SearchBytes)):
			return false, d.unexpected(`'"' to close the string`)
		default:
			fault = d.BadCharacter(`an escape such as \n or \t in its place`)
			d.Skip(next)
		}
		if fault != nil && sound {
			if sound, err = false, d.refuse(fault); err != nil {
				return false, err
			}
		}
	}
}

func (d *decoder) takeEscape() error {
	at := d.Position()
	if i := strings.IndexRune(escapeLetters, d.Peek(1)); i >= 0 {
		d.SkipASCII(2)
		d.text = append(d.text, escapeMeanings[i])
		return nil
	}
	r, ok := d.codeUnit()
	if !ok {
		d.SkipASCII(1)
		return d.BadCharacter(`one of " \ / b f n r t, or u and 4 hexadecimal digits, after a backslash`)
	}
	if utf16.IsSurrogate(r) {
		high := r
		low, _ := d.codeUnit()
		if r = utf16.DecodeRune(high, low); r == utf8.RuneError {
			return at.Errorf("found an escape for the surrogate U+%04X without its other half", high)
		}
	}
	d.text = utf8.AppendRune(d.text, r)
	return nil
}

func (d *decoder) codeUnit() (rune, bool) {
	const size = len(`\u0000`)
	digits, found := bytes.CutPrefix(d.Ahead(size), []byte(`\u`))
	unit, err := strconv.ParseUint(string(digits), 16, 16)
	if !found || len(digits) < 4 || err != nil {
		return 0, false
	}
	d.SkipASCII(size)
	return rune(unit), true
}
