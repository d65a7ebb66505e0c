package jsonld

import (
	"encoding/json"
	"errors"
	"reflect"

	"github.com/piprate/json-gold/ld"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

// array calls item for each of an array's items, and reports whether it had no gap.
func (d *decoder) array(item func() error) (whole bool, err error) {
	d.SkipASCII(1)
	if d.SkipSpace(); d.Accept("]") {
		return true, nil
	}
	outerMargin, hasMargin := d.margin, d.atLineStart() && (d.margin == 0 || d.At("{"))
	if hasMargin {
		d.margin = d.Position().Column
		defer func() { d.margin = outerMargin }()
	}
	for whole = true; ; {
		if err = item(); err == nil {
			err = d.toNextItem()
		}
		if hasMargin && errors.Is(err, errLostTrack) {
			whole, err = false, d.skipToMargin(outerMargin)
		}
		switch {
		case err != nil:
			return false, err
		case d.Accept("]"):
			return whole, nil
		case d.At("}"), d.Peek(0) == syntax.EndOfInput, d.lastFault == d.Position() && d.atNextDocument():
			return false, d.unexpected(`an item or "]"`)
		}
	}
}

// toNextItem moves past a comma, or to the end of the array.
func (d *decoder) toNextItem() error {
	if d.SkipSpace(); !d.At(",") && !d.At("]") {
		if err := d.unexpected(`"," or "]"`); err != nil || d.At("{") || d.At(`"`) {
			return err
		}
		if err := d.skipInArray(); err != nil {
			return err
		}
	}
	if d.Accept(",") {
		if d.SkipSpace(); d.At("]") {
			return d.unexpected("a value after the comma")
		}
	}
	return nil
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
			return d.abandon(members, "a key in double quotation marks", d.At("{"))
		}
		at := d.Position()
		key, err := d.key()
		if err != nil {
			return nil, err
		}
		if d.SkipSpace(); !d.Accept(":") {
			return d.abandon(members, `":" after the key`, false)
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
			return d.abandon(members, `"," or "}"`, d.At("{"))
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
	if base, isText := value.(string); isText && key == "@base" && outside {
		value = shieldBase(reveal(base))
	}
	if definition, isObject := value.(object); isObject && outside && err == nil {
		err = refuseMisread(at, key, definition)
	}
	if earlier, repeated := members[key]; err == nil && repeated && !reflect.DeepEqual(earlier, value) {
		err = d.refuse(at.Errorf("found the key %s a second time in one object; give its values as one array", syntax.Quoted(reveal(key))))
	}
	if key != brokenKey {
		members[key] = value
	}
	d.hasKeyword = d.hasKeyword || ld.IsKeyword(key)
	if err == nil && d.inContext && len(members) > limits.ContextTerms {
		return at.Finalf("the context has more than the limit of %d terms", limits.ContextTerms)
	}
	return err
}
