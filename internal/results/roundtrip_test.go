package results

import (
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/triplemesh/triplemesh/internal/spell"
	"github.com/triplemesh/triplemesh/internal/spell/spelltest"
	"github.com/triplemesh/triplemesh/triples"
)

func TestMain(m *testing.M) {
	spelltest.Seed()
	m.Run()
}

func drawAnswer(t *rapid.T, fewestVariables int) Answer {
	names := rapid.SampledFrom([]string{"a", "A", "é", "1", "true", "head"})
	variables := rapid.SliceOfNDistinct(names, fewestVariables, 3, rapid.ID).Draw(t, "variables")
	term := rapid.OneOf(spelltest.Literal, spelltest.IRI, spelltest.Blank, rapid.Just(triples.Term{}))
	return Answer{Variables: variables, Rows: rapid.SliceOfN(rapid.SliceOfN(term, len(variables), len(variables)), 0, 6).Draw(t, "rows")}
}

func TestAnswersReadBack(t *testing.T) {
	for _, format := range readable {
		t.Run(string(format), rapid.MakeCheck(func(t *rapid.T) {
			answer := drawAnswer(t, 0)
			if format == XML && slices.ContainsFunc(slices.Concat(answer.Rows...), spelltest.OutsideXML) {
				if err := answer.Write(io.Discard, XML); !errors.Is(err, ErrUnwritable) {
					t.Fatalf("got %v", err)
				}
				return
			}
			for _, want := range []Answer{answer, yes, no} {
				text := written(t, want, format)
				for _, row := range want.Rows {
					for i, term := range row {
						if format == TSV && term.Kind() == triples.KindBlank {
							row[i] = triples.Blank(spell.Label(term))
						}
					}
				}
				if got, err := Read(strings.NewReader(text), format); err != nil || !equal(got, want) {
					t.Fatalf("%v came back as %v, error %v, from\n%s", want, got, err, text)
				}
			}
		}))
	}
}

func TestCSVReadsBackAsText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		answer := drawAnswer(t, 1)
		want := [][]string{answer.Variables}
		for _, row := range answer.Rows {
			var record []string
			for _, term := range row {
				text := strings.ReplaceAll(term.Value(), "\r\n", "\n") // as encoding/csv does
				if term.Kind() == triples.KindBlank {
					text = "_:" + text
				}
				record = append(record, text)
			}
			want = append(want, record)
		}
		got, err := csv.NewReader(strings.NewReader(written(t, answer, CSV))).ReadAll()
		if err != nil || !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("%q came back as %q, error %v", want, got, err)
		}
	})
}

func TestNoCellIsAFormulaWhateverSeparatorASpreadsheetExpects(t *testing.T) {
	text := rapid.StringOfN(rapid.RuneFrom([]rune("=+-@a1 ,;\t\r\n\"")), 0, 8, -1)
	rapid.Check(t, func(t *rapid.T) {
		row := []triples.Term{triples.String(text.Draw(t, "a")), triples.String(text.Draw(t, "b"))}
		sheet := written(t, Answer{Variables: []string{"a", "b"}, Rows: [][]triples.Term{row, row}}, Spreadsheet)
		for _, separator := range ",;\t" {
			reader := csv.NewReader(strings.NewReader(sheet))
			reader.Comma, reader.LazyQuotes, reader.FieldsPerRecord = separator, true, -1
			records, err := reader.ReadAll()
			if err != nil {
				t.Fatal(err)
			}
			for _, cell := range slices.Concat(records...) {
				if strings.IndexAny(strings.TrimSpace(cell), "=+-@") == 0 {
					t.Fatalf("split at %q, %q has the cell %q", separator, sheet, cell)
				}
			}
		}
	})
}
