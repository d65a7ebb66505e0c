package edit

import (
	"math/bits"
	"unicode/utf8"
)

const stripRows = 64

// A strip is up to 64 rows of the table, and tells in which of them a character stands.
type strip struct {
	byLowBits  [utf8.RuneSelf]uint64
	nonASCII   uint64
	characters [stripRows]rune
}

// fill gives the rows of an empty strip to the first characters of text.
func (s *strip) fill(text string) (height int, rest string) {
	for at, character := range text {
		if height == stripRows {
			return height, text[at:]
		}
		s.byLowBits[uint32(character)%utf8.RuneSelf] |= 1 << height
		if character >= utf8.RuneSelf {
			s.nonASCII |= 1 << height
			s.characters[height] = character
		}
		height++
	}
	return height, ""
}

func (s *strip) matches(character rune) uint64 {
	rows := s.byLowBits[uint32(character)%utf8.RuneSelf]
	if character < utf8.RuneSelf {
		return rows &^ s.nonASCII
	}
	for left := rows; left != 0; left &= left - 1 {
		if row := bits.TrailingZeros64(left); s.characters[row] != character {
			rows &^= 1 << row
		}
	}
	return rows
}

// A column of a strip has the rows whose cell is one more than that above, and one less.
type column struct{ rises, falls uint64 }

var firstColumn = column{rises: ^uint64(0)}

// next returns the column to the right, for a character that matches in some rows. above and
// below are the differences from c to it, in the row above the strip and in lastRow.
// level has the rows whose cell equals the one above it to the left.
func (c column) next(matches uint64, above int8, lastRow int) (_ column, level uint64, below int8) {
	fell, rose := uint64(uint8(above)>>7), uint64(above+1)>>1
	matches |= fell
	level = ((matches & c.rises) + c.rises) ^ c.rises | matches | c.falls
	grows, shrinks := c.falls|^(level|c.rises), c.rises&level
	below = int8(grows>>lastRow&1) - int8(shrinks>>lastRow&1)
	grows, shrinks = grows<<1|rose, shrinks<<1|fell
	return column{rises: shrinks | ^(level | grows), falls: grows & level}, level, below
}
