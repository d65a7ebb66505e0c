package terminal

import (
	"bufio"
	"fmt"
	"regexp"
	"strings"

	"github.com/mattn/go-runewidth"
)

const (
	columnGap, cutMark = "  ", "…"
	// Less than narrowestColumn tells too little of a cell. A column is not
	// padded beyond widestPadding for the sake of a few long cells.
	narrowestColumn, widestPadding = 12, 100
)

// Table writes rows of any text in aligned columns under a header, and reports
// whether a cell had to be cut to fit a terminal. Where the columns cannot
// stand side by side, each row becomes a block with a line for each.
func (s Screen) Table(header []string, rows [][]string) (isCut bool, _ error) {
	t := s.measure(header, rows)
	err := t.Add(rows)
	return t.IsCut, err
}

// GrowingTable returns a table whose first rows, still to be added, are all that is known. The columns leave room for longer cells.
func (s Screen) GrowingTable(header []string, first [][]string) *Table {
	t := s.measure(header, first)
	for i := range len(t.columns) - 1 {
		more := min(t.spare/(len(t.columns)-i), narrowestColumn)
		t.columns[i].width, t.spare = t.columns[i].width+more, t.spare-more
	}
	return t
}

func (s Screen) measure(header []string, rows [][]string) *Table {
	t := &Table{screen: s, out: bufio.NewWriter(s), columns: make([]column, len(header))}
	for i, name := range header {
		name = Printable(name)
		t.columns[i] = column{name: name, width: runewidth.StringWidth(name), isNumeric: len(rows) > 0}
	}
	for _, row := range rows {
		for i, text := range row {
			t.columns[i].take(Printable(text))
		}
	}
	t.isInColumns = t.fit()
	return t
}

// A Table is written in one or more parts.
type Table struct {
	// IsCut is set once a cell has been cut to fit.
	IsCut bool

	screen      Screen
	out         *bufio.Writer
	columns     []column
	isInColumns bool
	spare       int // of a line, which the last column may run into
	written     int
}

// Add writes rows, the first of them under the header.
func (t *Table) Add(rows [][]string) error {
	write := t.writeBlocks
	if t.isInColumns {
		write = t.writeColumns
	}
	if err := write(rows); err != nil {
		return err
	}
	t.written += len(rows)
	return t.out.Flush()
}

type column struct {
	name      string
	width     int
	isNumeric bool
}

var number = regexp.MustCompile(`^([+-]?[\d,]*\.?\d+([eE][+-]?\d+)?)?$`)

func (c *column) take(cell string) {
	c.width = max(c.width, runewidth.StringWidth(cell))
	c.isNumeric = c.isNumeric && number.MatchString(cell)
}

// fit narrows the widest columns, those of numbers last, and reports whether all then fit a line.
func (t *Table) fit() bool {
	total := len(columnGap) * (len(t.columns) - 1)
	for i := range t.columns {
		t.columns[i].width = min(t.columns[i].width, max(t.screen.Width, widestPadding))
		total += t.columns[i].width
	}
	for ; t.screen.Width > 0 && total > t.screen.Width; total-- {
		var widest *column
		for i := range t.columns {
			c := &t.columns[i]
			if c.width > narrowestColumn && (widest == nil || c.yieldsBefore(widest)) {
				widest = c
			}
		}
		if widest == nil {
			return false
		}
		widest.width--
	}
	t.spare = max(0, t.screen.Width-total)
	return true
}

func (c *column) yieldsBefore(other *column) bool {
	if c.isNumeric != other.isNumeric {
		return other.isNumeric
	}
	return c.width > other.width
}

func (t *Table) writeColumns(rows [][]string) error {
	var names, rules []string
	for _, c := range t.columns {
		names, rules = append(names, c.name), append(rules, strings.Repeat("-", c.width))
	}
	if t.written == 0 {
		fmt.Fprintf(t.out, "%s\n%s\n", t.screen.Paint(Strong, t.line(names)), t.screen.Paint(Faint, t.line(rules)))
	}
	for _, row := range rows {
		if _, err := fmt.Fprintln(t.out, t.line(row)); err != nil {
			return err
		}
	}
	return nil
}

func (t *Table) line(row []string) string {
	cells := make([]string, len(row))
	for i, text := range row {
		c, fill := t.columns[i], runewidth.FillRight
		if c.isNumeric {
			fill = runewidth.FillLeft
		}
		room := c.width
		if i == len(row)-1 {
			room += t.spare
		}
		cells[i] = fill(t.cut(Printable(text), room), c.width)
	}
	return strings.TrimRight(strings.Join(cells, columnGap), " ")
}

func (t *Table) writeBlocks(rows [][]string) error {
	nameWidth := 1
	for _, c := range t.columns {
		nameWidth = max(nameWidth, min(runewidth.StringWidth(c.name), t.screen.Width/3))
	}
	for n, row := range rows {
		rule := fmt.Sprintf("-- %d %s", t.written+n+1, strings.Repeat("-", t.screen.Width))
		fmt.Fprintln(t.out, t.screen.Paint(Faint, rule[:t.screen.Width]))
		for i, text := range row {
			name := runewidth.FillRight(t.cut(t.columns[i].name, nameWidth), nameWidth)
			value := t.cut(Printable(text), max(1, t.screen.Width-nameWidth-len(columnGap)))
			if _, err := fmt.Fprintln(t.out, strings.TrimRight(t.screen.Paint(Strong, name)+columnGap+value, " ")); err != nil {
				return err
			}
		}
	}
	return nil
}

// cut takes the end off prose. It takes the middle out of a name, such as an
// IRI or a path, since names differ most at their ends.
func (t *Table) cut(text string, width int) string {
	if t.screen.Width == 0 || runewidth.StringWidth(text) <= width {
		return text
	}
	t.IsCut = true
	if strings.ContainsAny(text, ` "`) || number.MatchString(text) {
		return runewidth.Truncate(text, width, cutMark)
	}
	start := runewidth.Truncate(text, (width-1)/3, "")
	if text[0] == '<' && width > 1 && width < widestPadding/2 {
		start = "<" // the room is better spent than on https://
	}
	return runewidth.TruncatePrefix(text, width, start+cutMark)
}
