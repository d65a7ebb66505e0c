package jsonld

import (
	"encoding/json"
	"reflect"
	"regexp"
	"strings"
	"unsafe"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

// An object is a JSON object, as the library wants it.
type object = map[string]any

// identity tells one object from another, whatever they hold.
func identity(o object) unsafe.Pointer { return reflect.ValueOf(o).UnsafePointer() }

// broken stands in for a value that was refused. The library passes it on like a number.
type broken struct{}

// A decoder reads JSON. Unlike encoding/json it keeps positions, changes no
// character unseen, notices a key that comes twice, and can get past an error.
type decoder struct {
	*syntax.Scanner
	out  *syntax.Output
	text []byte

	maxBytes int64 // if set, of memory for a value

	// Of the value that is held in memory.
	start      int64
	overhead   int64 // its bytes beyond those of its text
	positions  map[unsafe.Pointer]syntax.Position
	keys       map[string]string // so that equal keys share their memory
	depth      int
	inContext  bool
	hasKeyword bool

	// For lenient reading.
	lastFault, lineStart syntax.Position
	margin               int // the column of the items of the innermost array whose items start lines
}

// whole reads a value that is processed as one.
func (d *decoder) whole() (any, error) {
	d.start, d.overhead, d.hasKeyword = d.Offset(), 0, false
	d.positions, d.keys = map[unsafe.Pointer]syntax.Position{}, map[string]string{}
	return d.value()
}

// held estimates the memory for what has been read of the value.
func (d *decoder) held() int64 { return d.Offset() - d.start + d.overhead }

// refuse reports a fault once, though it may end several open values.
func (d *decoder) refuse(err error) error {
	if failure := d.Failure(); failure != nil {
		return failure
	}
	if d.lastFault != d.Position() {
		d.out.EndStatement()
	}
	d.lastFault = d.Position()
	return d.out.Refuse(err)
}

func (d *decoder) unexpected(expected string) error {
	if d.Peek(0) == syntax.EndOfInput {
		expected += "; the file may be cut off"
	}
	return d.refuse(d.BadCharacter(expected))
}

func (d *decoder) value() (any, error) {
	d.SkipSpace()
	if d.Offset()-d.start > limits.JSONLDBytes {
		return nil, d.Position().TooLargef("the JSON-LD is larger than the limit of %d MiB, as it is read whole into memory; "+
			"split it into an array of smaller objects, or convert it to N-Quads", limits.JSONLDBytes>>20)
	}
	if d.overhead += itemBytes; d.maxBytes > 0 && d.held() > d.maxBytes {
		return nil, d.Position().TooLargef("the JSON-LD has too many values to hold within the limit of %d MiB", d.maxBytes>>20)
	}
	switch d.Peek(0) {
	case '"':
		return d.string()
	case '{', '[':
		return d.nested()
	default:
		return d.word()
	}
}

func (d *decoder) nested() (any, error) {
	d.depth++
	defer func() { d.depth-- }()
	if d.depth > limits.JSONLDNesting {
		return nil, d.Position().Finalf("objects and arrays are nested deeper than the limit of %d", limits.JSONLDNesting)
	}
	if d.Peek(0) == '{' {
		d.overhead += mapBytes
		return d.object()
	}
	items := []any{}
	whole, err := d.array(func() error {
		item, err := d.value()
		if err != nil {
			return err
		}
		if d.SkipSpace(); !strings.ContainsRune(`,]}{"`, d.Peek(0)) && d.Peek(0) != syntax.EndOfInput {
			item = broken{} // it may be a key, or a string up to a stray quotation mark
		}
		items = append(items, item)
		return nil
	})
	if !whole {
		items = append(items, broken{})
	}
	return items, err
}

var (
	wordBytes = syntax.SetOf(func(r rune) bool { return syntax.IsAlphanumeric(r) || r == '+' || r == '-' || r == '.' })
	words     = map[string]any{"true": true, "false": false, "null": nil}
	// The bound on the exponent keeps it an int.
	numeral = regexp.MustCompile(`^-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?0*[0-9]{1,9})?$`)
)

func (d *decoder) word() (any, error) {
	const expected = "a JSON value"
	at := d.Position()
	d.text = d.AppendRun(d.text[:0], wordBytes)
	if err := at.CheckSize(len(d.text)); err != nil {
		return nil, err
	}
	switch value, isWord := words[string(d.text)]; {
	case len(d.text) == 0:
		return broken{}, d.unexpected(expected)
	case d.Peek(0) == syntax.EndOfInput && d.depth > 0:
		return broken{}, d.unexpected("the rest of the document")
	case isWord:
		return value, nil
	case numeral.Match(d.text):
		return json.Number(d.text), nil
	default:
		return broken{}, d.refuse(at.Errorf("found %s, expected %s", syntax.Quoted(string(d.text)), expected))
	}
}
