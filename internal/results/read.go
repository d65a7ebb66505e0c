package results

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/triples"
)

// maxCells keeps a small document of many variables and empty rows from taking gigabytes.
const maxCells = 1 << 26

// Read reads a whole answer in JSON, XML or TSV. CSV does not say what its terms are.
func Read(r io.Reader, format Format) (Answer, error) {
	switch format {
	case JSON, XML:
		return collect(r, format)
	case TSV:
		return readTSV(r)
	default:
		return Answer{}, fmt.Errorf("results are read as json, xml or tsv, not as %q", format)
	}
}

func readTSV(r io.Reader) (Answer, error) {
	content, err := io.ReadAll(withoutMark(r))
	if err != nil {
		return Answer{}, err
	}
	if !utf8.Valid(content) {
		return Answer{}, errors.New("the results are not UTF-8")
	}
	answer, err := parseTSV(content)
	if err != nil {
		return Answer{}, fmt.Errorf("reading results as %s: %w", TSV, err)
	}
	return answer, nil
}

// collect keeps the rows as they come, since the head may come last.
func collect(r io.Reader, format Format) (Answer, error) {
	var rows [][]triples.Term
	s := &stream{columns: map[string]int{}, takesAll: true}
	s.visit = func(row []triples.Term) error {
		rows = append(rows, slices.Clone(row))
		return checkCells(len(row), len(rows))
	}
	if err := s.read(r, format); err != nil {
		return Answer{}, err
	}
	if s.IsAsk {
		return askAnswer(s.Yes), nil
	}
	if err := checkCells(len(s.Variables), len(rows)); err != nil {
		return Answer{}, err
	}
	places, listed := make([]int, len(s.Variables)), map[int]bool{}
	for i, name := range s.Variables {
		places[i] = len(s.columns)
		if column, ok := s.columns[name]; ok {
			places[i], listed[column] = column, true
		}
	}
	if len(listed) < len(s.columns) {
		return Answer{}, errors.New("a row of the results binds a variable that their head does not list")
	}
	for n, row := range rows {
		rows[n] = make([]triples.Term, len(places))
		for i, column := range places {
			if column < len(row) {
				rows[n][i] = row[column]
			}
		}
	}
	return Answer{Variables: s.Variables, Rows: rows}, nil
}

func checkCells(columns, rows int) error {
	if cells := int64(columns) * int64(rows); cells > maxCells {
		return fmt.Errorf("the results have %d cells, which is more than the limit of %d", cells, maxCells)
	}
	return nil
}

func askAnswer(yes bool) Answer {
	if yes {
		return Answer{IsAsk: true, Rows: [][]triples.Term{{}}}
	}
	return Answer{IsAsk: true}
}
