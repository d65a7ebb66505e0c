package results

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/go-json-experiment/json/jsontext"
)

// keptWords bounds the names and datatypes that are shared. A document has a few dozen.
const keptWords = 1024

type jsonReader struct {
	*stream
	decoder  *jsontext.Decoder
	words    map[string]string
	unquoted []byte
	remark   []byte // the first member that is no part of the format, where servers put errors
}

func (s *stream) readJSON(from io.Reader) error {
	r := jsonReader{stream: s, decoder: jsontext.NewDecoder(from, jsontext.AllowDuplicateNames(true)), words: map[string]string{}}
	err := r.document()
	if err == nil || s.stopped != nil {
		return err
	}
	if errors.Is(err, errNoResults) {
		return near(err, r.remark)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the document breaks off")
	} else if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		err = syntax.Err
	}
	rest, _ := io.ReadAll(io.LimitReader(io.MultiReader(bytes.NewReader(r.decoder.UnreadBuffer()), from), quotedBytes))
	return near(err, rest)
}

func (r *jsonReader) document() error {
	if err := r.object(r.part); err != nil {
		return err
	}
	// A server that fails may append its message.
	if r.decoder.PeekKind() != 0 || len(bytes.TrimSpace(r.decoder.UnreadBuffer())) > 0 {
		return errMoreFollows
	}
	if !r.IsAsk && !r.hasResults {
		return errNoResults
	}
	return nil
}

func (r *jsonReader) part(name string) error {
	switch name {
	case "head":
		return r.list("vars", func() error {
			variable, err := r.word()
			r.Variables = append(r.Variables, variable)
			return err
		})
	case "results":
		return r.list("bindings", r.result)
	case "boolean":
		value, err := r.decoder.ReadValue()
		if err != nil {
			return err
		}
		answer, err := parseBoolean(string(bytes.Trim(value, `"`)))
		r.IsAsk, r.Yes = true, len(answer.Rows) > 0
		return err
	default:
		value, err := r.decoder.ReadValue()
		if len(r.remark) < quotedBytes {
			r.remark = fmt.Appendf(r.remark, "%.60s: %s ", name, value[:min(len(value), quotedBytes)])
		}
		return err
	}
}

// list reads an object, and calls item for each element of the array that one member has.
func (r *jsonReader) list(member string, item func() error) error {
	if r.decoder.PeekKind() == 'n' {
		return r.decoder.SkipValue()
	}
	return r.object(func(name string) error {
		if name != member || r.decoder.PeekKind() == 'n' {
			return r.decoder.SkipValue()
		}
		r.hasResults = r.hasResults || member == "bindings"
		return r.each('[', ']', item)
	})
}

func (r *jsonReader) result() error {
	if err := r.object(r.binding); err != nil {
		return err
	}
	return r.endRow()
}

func (r *jsonReader) binding(variable string) error {
	var b binding
	hasValue := false
	err := r.object(func(name string) (err error) {
		switch name {
		case "type":
			b.kind, err = r.word()
		case "xml:lang":
			b.language, err = r.word()
		case "datatype":
			b.datatype, err = r.word()
		case "value":
			var text []byte
			text, err = r.text()
			b.value, hasValue = string(text), true
		default:
			err = r.decoder.SkipValue()
		}
		return err
	})
	switch {
	case err != nil:
		return err
	case !hasValue:
		return r.badBinding(variable, errNoValue)
	default:
		return r.bind(variable, b)
	}
}

// object calls member with the name of each member. It must read the value.
func (r *jsonReader) object(member func(name string) error) error {
	return r.each('{', '}', func() error {
		name, err := r.word()
		if err != nil {
			return err
		}
		return member(name)
	})
}

func (r *jsonReader) each(opening, closing jsontext.Kind, item func() error) error {
	if err := r.expect(opening); err != nil {
		return err
	}
	if _, err := r.decoder.ReadToken(); err != nil {
		return err
	}
	for r.decoder.PeekKind() != closing {
		if err := item(); err != nil {
			return err
		}
	}
	_, err := r.decoder.ReadToken()
	return err
}

// expect leaves it to the next read to report bad syntax.
func (r *jsonReader) expect(kind jsontext.Kind) error {
	if found := r.decoder.PeekKind(); found != kind && found != 0 {
		return fmt.Errorf("found %v, expected %v", found, kind)
	}
	return nil
}

// text reads a string, which is valid until the next read.
func (r *jsonReader) text() ([]byte, error) {
	if err := r.expect('"'); err != nil {
		return nil, err
	}
	quoted, err := r.decoder.ReadValue()
	if err != nil {
		return nil, err
	}
	if bytes.IndexByte(quoted, '\\') < 0 {
		return quoted[1 : len(quoted)-1], nil
	}
	r.unquoted, err = jsontext.AppendUnquote(r.unquoted[:0], quoted)
	return r.unquoted, err
}

// word reads a string that is likely to come again, and makes no second copy of it.
func (r *jsonReader) word() (string, error) {
	text, err := r.text()
	word, ok := r.words[string(text)]
	if !ok {
		if word = string(text); len(r.words) < keptWords && len(word) < quotedBytes {
			r.words[word] = word
		}
	}
	return word, err
}
