package jsonld

import (
	"encoding/json"
	"reflect"
	"regexp"
	"unsafe"

	"github.com/piprate/json-gold/ld"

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

	// Of the value that is held in memory.
	start      int64
	positions  map[unsafe.Pointer]syntax.Position
	keys       map[string]string // so that equal keys share their memory
	depth      int
	inContext  bool
	hasKeyword bool

	lastFault syntax.Position
}

// whole reads a value that is processed as one.
func (d *decoder) whole() (any, error) {
	d.start, d.hasKeyword = d.Offset(), false
	d.positions, d.keys = map[unsafe.Pointer]syntax.Position{}, map[string]string{}
	return d.value()
}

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
	if d.Offset()-d.start > maxValueBytes {
		return nil, d.Position().Finalf("the JSON-LD is larger than the limit of %d MiB, as it is read whole into memory; "+
			"split it into an array of smaller objects, or convert it to N-Quads", maxValueBytes>>20)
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
	if d.depth > maxDepth {
		return nil, d.Position().Finalf("objects and arrays are nested deeper than the limit of %d", maxDepth)
	}
	if d.Peek(0) == '{' {
		return d.object()
	}
	items := []any{}
	whole, err := d.array(func() error {
		item, err := d.value()
		items = append(items, item)
		return err
	})
	if !whole {
		items = append(items, broken{})
	}
	return items, err
}

// array calls item for each of an array's items, and reports whether it had its end.
func (d *decoder) array(item func() error) (whole bool, err error) {
	d.SkipASCII(1)
	if d.SkipSpace(); d.Accept("]") {
		return true, nil
	}
	for {
		if err := item(); err != nil {
			return false, err
		}
		if d.SkipSpace(); d.Accept("]") {
			return true, nil
		}
		if d.Accept(",") {
			if d.SkipSpace(); d.At("]") {
				err := d.unexpected("a value after the comma")
				return d.Accept("]"), err
			}
			continue
		}
		if err := d.unexpected(`"," or "]"`); err != nil {
			return false, err
		}
		if !d.At("{") && !d.At(`"`) {
			d.skipToCloser()
			d.Accept("]")
			return false, nil
		}
	}
}

// object gives a broken value for an object with an error in its grammar, as
// the part that is lost may be its @id or its @context.
func (d *decoder) object() (any, error) {
	members := object{}
	d.positions[identity(members)] = d.Position()
	d.SkipASCII(1)
	if d.SkipSpace(); d.Accept("}") {
		return members, nil
	}
	for {
		if !d.At(`"`) {
			return d.abandon(members, "a key in double quotation marks")
		}
		at := d.Position()
		key, err := d.key()
		if err != nil {
			return nil, err
		}
		if d.SkipSpace(); !d.Accept(":") {
			return d.abandon(members, `":" after the key`)
		}
		if err := d.member(members, key, at); err != nil {
			return nil, err
		}
		d.SkipSpace()
		switch {
		case d.Accept("}"):
			return members, nil
		case d.Accept(","):
			if d.SkipSpace(); d.At("}") {
				err := d.unexpected("a key after the comma")
				d.SkipASCII(1)
				return members, err
			}
		case !d.At(`"`):
			return d.abandon(members, `"," or "}"`)
		default:
			if err := d.unexpected(`"," or "}"`); err != nil {
				return nil, err
			}
		}
	}
}

func (d *decoder) member(members object, key string, at syntax.Position) error {
	outside := d.inContext
	d.inContext = outside || key == "@context"
	value, err := d.value()
	d.inContext = outside
	if key == "@version" && value == json.Number("1.1") {
		value = 1.1 // the one number that the library reads
	}
	if earlier, repeated := members[key]; err == nil && repeated && !reflect.DeepEqual(earlier, value) {
		err = d.refuse(at.Errorf("found the key %s a second time in one object; give its values as one array", syntax.Quoted(reveal(key))))
	}
	if key != brokenKey {
		members[key] = value
	}
	d.hasKeyword = d.hasKeyword || ld.IsKeyword(key)
	if err == nil && d.inContext && len(members) > maxTerms {
		return at.Finalf("the context has more than the limit of %d terms", maxTerms)
	}
	return err
}

// abandon keeps the graph of a document that is cut off. At "{" an object is
// taken to lack its end, and the next one to start.
func (d *decoder) abandon(members object, expected string) (any, error) {
	if err := d.unexpected(expected); err != nil {
		return nil, err
	}
	if d.Peek(0) == syntax.EndOfInput && d.depth == 1 && members["@graph"] != nil {
		return members, nil
	}
	if !d.At("{") {
		d.skipToCloser()
		d.Accept("}")
	}
	return broken{}, nil
}

// skipToCloser stops before the bracket or brace that closes the open value.
func (d *decoder) skipToCloser() {
	inString := false
	for depth := 0; ; {
		next := d.Peek(0)
		switch {
		case next == syntax.EndOfInput, depth == 0 && !inString && (next == '}' || next == ']'):
			d.lastFault = d.Position()
			return
		case inString && (d.Accept(`\\`) || d.Accept(`\"`)):
			continue
		case next == '"', inString && syntax.IsLineEnd(next):
			inString = !inString
		case inString:
		case next == '{', next == '[':
			depth++
		case next == '}', next == ']':
			depth--
		}
		d.Skip(next)
	}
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
