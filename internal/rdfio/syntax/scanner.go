package syntax

import (
	"bytes"
	"cmp"
	"io"
	"unicode/utf8"

	"golang.org/x/text/transform"

	"github.com/triplemesh/triplemesh/internal/limits"
)

// What a Scanner returns in place of a character.
const (
	EndOfInput rune = -1
	BadByte    rune = -2 // one that is no character in the document's encoding
)

// ByteOrderMark may start a file, and so stands in the middle of joined files.
const ByteOrderMark = '\uFEFF'

// A Scanner moves a window of fixed size over text and knows its position.
type Scanner struct {
	reader  io.Reader
	window  []byte
	next    int   // index in window of the first byte not consumed
	passed  int64 // bytes before the window
	ended   error // why the reader has no more, io.EOF included
	failure error // ended, once bytes were missed because of it
	charset

	line int
	// columnOrigin is the index in window at which the line would start if all
	// its characters were one byte long. It saves counting the columns of ASCII.
	columnOrigin int
}

// NewScanner scans UTF-8, or UTF-16 or UTF-32 if the text starts that way.
func NewScanner(reader io.Reader) *Scanner {
	s := &Scanner{reader: reader, window: make([]byte, 0, windowBytes), line: 1}
	if encoding, ok := wideEncodingOf(s.Ahead(utf8.UTFMax)); ok {
		if s.ended != nil {
			reader = endedReader{s.ended}
		}
		whole := io.MultiReader(bytes.NewReader(bytes.Clone(s.window)), reader)
		s.reader, s.wide = transform.NewReader(whole, encoding), encoding.name
		s.window, s.ended = s.window[:0], nil
	}
	return s
}

type endedReader struct{ err error }

func (r endedReader) Read([]byte) (int, error) { return 0, r.err }

// ScannerOf scans UTF-8 text that is in memory.
func ScannerOf(text []byte) *Scanner { return &Scanner{window: text, ended: io.EOF, line: 1} }

// Position returns the place of the next character.
func (s *Scanner) Position() Position { return Position{s.line, s.next - s.columnOrigin + 1} }

// Offset returns how many bytes were consumed.
func (s *Scanner) Offset() int64 { return s.passed + int64(s.next) }

// Failure returns the reader's error, if that is why the input seemed to end.
func (s *Scanner) Failure() error { return s.failure }

// Ahead returns the next count bytes, or as many as there are, without
// consuming them. They are valid until the next call of the scanner.
func (s *Scanner) Ahead(count int) []byte {
	s.Fill(count)
	return s.window[s.next:min(s.next+count, len(s.window))]
}

// At reports whether the ASCII text comes next.
func (s *Scanner) At(text string) bool { return string(s.Ahead(len(text))) == text }

// Accept consumes text, which is ASCII with no line end, if it comes next.
func (s *Scanner) Accept(text string) bool {
	found := s.At(text)
	if found {
		s.next += len(text)
	}
	return found
}

// Fill tries to bring count unconsumed bytes into the window.
func (s *Scanner) Fill(count int) bool {
	if count > windowBytes {
		return false
	}
	for len(s.window)-s.next < count {
		if s.ended != nil {
			if !IsCleanEnd(s.ended) {
				s.failure = s.ended
			}
			return false
		}
		if s.next > 0 {
			s.window = s.window[:copy(s.window, s.window[s.next:])]
			s.columnOrigin -= s.next
			s.passed += int64(s.next)
			s.next = 0
		}
		var n int
		n, s.ended = s.reader.Read(s.window[len(s.window):cap(s.window)])
		s.window = s.window[:len(s.window)+n]
	}
	return true
}

// Peek returns the character that starts offset bytes ahead.
func (s *Scanner) Peek(offset int) rune {
	if i := s.next + offset; i < len(s.window) && s.window[i] < utf8.RuneSelf {
		return rune(s.window[i])
	}
	return s.peekSlowly(offset)
}

func (s *Scanner) peekSlowly(offset int) rune {
	if !s.Fill(offset + 1) {
		return EndOfInput
	}
	r, _ := s.decode(offset)
	return r
}

// SkipASCII consumes count characters that were peeked and end no line.
func (s *Scanner) SkipASCII(count int) { s.next += count }

// Skip consumes r, which was peeked. CR LF counts as one line end.
func (s *Scanner) Skip(r rune) {
	size := 1
	if r >= utf8.RuneSelf {
		_, size = s.decode(0)
	}
	s.next += size
	s.columnOrigin += size - 1
	if r == '\n' || r == '\r' && s.Peek(0) != '\n' {
		s.line++
		s.columnOrigin = s.next
	}
}

// SkipSpace consumes white space, and reports whether there was any.
func (s *Scanner) SkipSpace() (found bool) {
	for r := s.Peek(0); IsSpace(r); r = s.Peek(0) {
		s.Skip(r)
		found = true
	}
	return found
}

// SkipMark consumes a byte-order mark, to which editors give no column.
func (s *Scanner) SkipMark() {
	s.Skip(ByteOrderMark)
	s.columnOrigin++
}

// SkipBytes consumes the characters in the next count bytes.
func (s *Scanner) SkipBytes(count int) {
	for end := s.Offset() + int64(count); s.Offset() < end; {
		s.Skip(s.Peek(0))
	}
}

// AppendRun adds bytes of set to text for as long as they come, or until text
// is longer than a term may be.
func (s *Scanner) AppendRun(text []byte, set *ByteSet) []byte {
	for {
		taken, more := s.Run(set)
		if text = append(text, taken...); !more || len(text) > limits.TermBytes || !s.Fill(1) {
			return text
		}
	}
}

// Run consumes bytes of set up to the end of the window, and reports whether
// the run may go on beyond it. The bytes are valid until the next peek.
func (s *Scanner) Run(set *ByteSet) (taken []byte, more bool) {
	rest := s.window[s.next:]
	for i, c := range rest {
		if !set[c] {
			s.next += i
			return rest[:i], false
		}
	}
	s.next += len(rest)
	return rest, true
}

// BadCharacter returns the error for the next character.
func (s *Scanner) BadCharacter(expected string) error {
	r := s.Peek(0)
	switch {
	case r != BadByte:
		return s.Position().Errorf("found %s, expected %s", DescribeCharacter(r), expected)
	case s.wide != "" || s.decoder != nil:
		return s.Position().Errorf("found a character that is not valid %s", cmp.Or(s.wide, s.name))
	default:
		return s.Position().Errorf("found the byte 0x%02X, which is not UTF-8; save the file as UTF-8", s.window[s.next])
	}
}
