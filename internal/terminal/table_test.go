package terminal

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/mattn/go-runewidth"
	"pgregory.net/rapid"

	"github.com/triplemesh/triplemesh/internal/spell/spelltest"
)

func TestMain(m *testing.M) {
	spelltest.Seed()
	m.Run()
}

func wantTable(t *testing.T, screen Screen, header []string, rows [][]string, want string) {
	t.Helper()
	var got strings.Builder
	screen.Writer = &got
	isCut, err := screen.Table(header, rows)
	if err != nil || got.String() != strings.TrimPrefix(want, "\n") || isCut != strings.Contains(want, cutMark) {
		t.Errorf("error %v, cut %v, table\n%s", err, isCut, &got)
	}
}

func TestColumnsAreAlignedAsATerminalShowsThem(t *testing.T) {
	wantTable(t, Screen{}, []string{"name", "n"}, [][]string{{"東京", "1,200"}, {"Zoe\u0308", ""}, {"\a\u202e", "-7"}}, `
name          n
--------  -----
東京      1,200
`+"Zoe\u0308"+`
\a\u202e     -7
`)
}

func TestProseLosesItsEndNamesTheirMiddleAndNumbersNothing(t *testing.T) {
	row := []string{"<https://example.org/book/17>", `"A title that goes on and on"`, "1234567890.123456"}
	wantTable(t, Screen{Width: 51}, []string{"book", "title", "n"}, [][]string{row}, `
book             title                            n
---------------  ---------------  -----------------
<….org/book/17>  "A title that …  1234567890.123456
`)
}

func TestRowsBecomeBlocksWhereColumnsDoNotFit(t *testing.T) {
	rows := [][]string{{"<urn:book:17>", `"A title that goes on"`}, {"<urn:book:18>", ""}}
	wantTable(t, Screen{Width: 22}, []string{"book", "title"}, rows, `
-- 1 -----------------
book   <urn:book:17>
title  "A title that …
-- 2 -----------------
book   <urn:book:18>
title
`)
}

func TestNothingIsCutWithoutAWidth(t *testing.T) {
	long := strings.Repeat("x", 3*widestPadding)
	wantTable(t, Screen{}, []string{"a"}, [][]string{{long}}, "a\n"+strings.Repeat("-", widestPadding)+"\n"+long+"\n")
}

func TestOnlyTheHeaderHasColour(t *testing.T) {
	wantTable(t, Screen{Width: 80, Colours: true}, []string{"a"}, [][]string{{"\x1b[1m"}}, "\x1b[1ma\x1b[0m\n\x1b[2m-------\x1b[0m\n\\x1b[1m\n")
}

func TestEveryLineFitsAndEveryCutShows(t *testing.T) {
	cell := rapid.StringOfN(rapid.RuneFrom([]rune("ab1 \"語😀\u0301\n\x1b\u202e")), 0, 60, -1)
	rapid.Check(t, func(t *rapid.T) {
		columns := rapid.IntRange(1, 20).Draw(t, "columns")
		lines := rapid.SliceOfN(rapid.SliceOfN(cell, columns, columns), 2, 4).Draw(t, "lines")
		var got strings.Builder
		screen := Screen{Writer: &got, Width: rapid.IntRange(4, 200).Draw(t, "width")}
		isCut, err := screen.Table(lines[0], lines[1:])
		if err != nil || isCut != strings.Contains(got.String(), cutMark) {
			t.Fatalf("error %v, cut %v, table\n%s", err, isCut, &got)
		}
		for line := range strings.SplitSeq(got.String(), "\n") {
			if runewidth.StringWidth(line) > screen.Width || Printable(line) != line {
				t.Fatalf("%q", line)
			}
		}
	})
}

func TestTableReportsAFailedWrite(t *testing.T) {
	reader, writer := io.Pipe()
	_ = reader.Close()
	if _, err := Of(writer).Table([]string{"a"}, nil); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func TestAGrowingTableKeepsItsColumnsAndUsesTheWholeLine(t *testing.T) {
	var got strings.Builder
	first := [][]string{{"a", "b"}}
	table := Screen{Writer: &got, Width: 20}.GrowingTable([]string{"x", "y"}, first)
	err := errors.Join(table.Add(first), table.Add([][]string{{"longer", "and more"}, {"is far too long", "and so is this"}}))
	if want := `x          y
---------  -
a          b
longer     and more
is far t…  and so i…
`; err != nil || got.String() != want || !table.IsCut {
		t.Errorf("error %v, cut %v, table\n%s", err, table.IsCut, &got)
	}
}
