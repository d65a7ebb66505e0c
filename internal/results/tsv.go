package results

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/triplemesh/triplemesh/internal/spell"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

type tsvLayout struct{ *spell.Output }

func (l tsvLayout) boolean(value string) { l.Put(value, "\n") }

func (l tsvLayout) head(variables []string) {
	if len(variables) > 0 {
		l.Put("?", strings.Join(variables, "\t?"))
	}
	l.Put("\n")
}

func (l tsvLayout) row(terms []triples.Term) {
	for i, term := range terms {
		if i > 0 {
			l.Put("\t")
		}
		switch {
		case spell.IsBare(term):
			l.Put(term.Value())
		case spell.WellFormed(term):
			l.Term(term, spell.Turtle)
		default:
			l.Refuse("TSV cannot hold the malformed term %.100q", term)
		}
	}
	l.Put("\n")
}

func (l tsvLayout) end() {}

var (
	tsvVariable = regexp.MustCompile(`^[?$]([^\s?$]+)$`)
	tsvIRI      = regexp.MustCompile(`^<([^<>]*)>$`)
	tsvBlank    = regexp.MustCompile(`^_:(\S+)$`)
	tsvLiteral  = regexp.MustCompile(`^(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)')(?:@([a-zA-Z]+(?:-[a-zA-Z0-9]+)*)|\^\^<([^<>]+)>)?$`)
)

func parseTSV(content []byte) (Answer, error) {
	if len(content) == 0 {
		return Answer{}, errNoResults
	}
	lines := strings.Split(strings.TrimSuffix(string(content), "\n"), "\n")
	if word := strings.TrimSpace(lines[0]); len(lines) == 1 && (word == "true" || word == "false") {
		return askAnswer(word == "true"), nil
	}
	answer, named := Answer{}, map[string]bool{}
	for _, field := range tsvFields(lines[0], 0) {
		name := tsvVariable.FindStringSubmatch(field)
		if name == nil || named[name[1]] {
			return Answer{}, fmt.Errorf("line 1: found %.60q, expected a new variable", field)
		}
		named[name[1]] = true
		answer.Variables = append(answer.Variables, name[1])
	}
	for i, line := range lines[1:] {
		row, err := parseTSVRow(line, len(answer.Variables))
		if err != nil {
			return Answer{}, fmt.Errorf("line %d: %w", i+2, err)
		}
		answer.Rows = append(answer.Rows, row)
	}
	return answer, nil
}

// tsvFields takes an empty line for one empty field, unless there are no columns.
func tsvFields(line string, columns int) []string {
	if line = strings.TrimSuffix(line, "\r"); line == "" && columns == 0 {
		return nil
	}
	return strings.Split(line, "\t")
}

func parseTSVRow(line string, columns int) (row []triples.Term, err error) {
	fields := tsvFields(line, columns)
	if len(fields) != columns {
		return nil, fmt.Errorf("found %d fields, expected %d", len(fields), columns)
	}
	row = make([]triples.Term, columns)
	for i, field := range fields {
		if row[i], err = parseTSVTerm(strings.Trim(field, " ")); err != nil {
			return nil, err
		}
	}
	return row, nil
}

func parseTSVTerm(field string) (term triples.Term, err error) {
	unescaped := func(text string) string {
		var plain strings.Builder
		for text != "" && err == nil {
			var r rune
			r, text, err = cutCharacter(text)
			plain.WriteRune(r)
		}
		return plain.String()
	}
	if datatype := spell.BareType(field); datatype != "" {
		term = triples.Typed(field, xsd.Namespace+datatype)
	} else if parts := tsvIRI.FindStringSubmatch(field); parts != nil {
		term = triples.IRI(unescaped(parts[1]))
	} else if parts := tsvBlank.FindStringSubmatch(field); parts != nil {
		term = triples.Blank(parts[1])
	} else if parts := tsvLiteral.FindStringSubmatch(field); parts != nil {
		term = literal(unescaped(parts[1]+parts[2]), parts[3], unescaped(parts[4]))
	} else if field != "" {
		err = fmt.Errorf("found %.60q, expected a term as in Turtle", field)
	}
	return term, err
}

// cutCharacter reads one character or escape. Turtle's escapes are among Go's.
func cutCharacter(text string) (r rune, rest string, err error) {
	var quote byte
	isTurtle := true
	if len(text) > 1 && text[0] == '\\' {
		quote, isTurtle = text[1], strings.IndexByte(`tbnrf"'\uU`, text[1]) >= 0
	}
	if r, _, rest, err = strconv.UnquoteChar(text, quote); err != nil || !isTurtle {
		return 0, "", fmt.Errorf("found a bad escape at %.12q", text)
	}
	return r, rest, nil
}
