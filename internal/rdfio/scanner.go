package rdfio

import (
	"io"
	"unicode/utf8"
)

// What the scanner returns in place of a character.
const (
	endOfInput rune = -1
	notUTF8    rune = -2
)

// A scanner moves a window of fixed size over UTF-8 text and knows its position.
type scanner struct {
	reader   io.Reader
	encoding string // of the document as it was saved, for messages
	window   []byte
	next     int   // index in window of the first byte not consumed
	ended    error // why the reader has no more, io.EOF included
	failure  error // ended, once bytes were missed because of it

	line int
	// columnOrigin is the index in window at which the line would start if all
	// its characters were one byte long. It saves counting the columns of ASCII.
	columnOrigin int
}

func newScanner(reader io.Reader, encoding string) scanner {
	return scanner{reader: reader, encoding: encoding, window: make([]byte, 0, windowBytes), line: 1}
}

func (s *scanner) position() position { return position{s.line, s.next - s.columnOrigin + 1} }

// fill tries to bring count unconsumed bytes into the window.
func (s *scanner) fill(count int) bool {
	if count > cap(s.window) {
		return false
	}
	for len(s.window)-s.next < count {
		if s.ended != nil {
			if !isCleanEnd(s.ended) {
				s.failure = s.ended
			}
			return false
		}
		if s.next > 0 {
			s.window = s.window[:copy(s.window, s.window[s.next:])]
			s.columnOrigin -= s.next
			s.next = 0
		}
		var n int
		n, s.ended = s.reader.Read(s.window[len(s.window):cap(s.window)])
		s.window = s.window[:len(s.window)+n]
	}
	return true
}

// peek returns the character that starts offset bytes ahead.
func (s *scanner) peek(offset int) rune {
	if i := s.next + offset; i < len(s.window) && s.window[i] < utf8.RuneSelf {
		return rune(s.window[i])
	}
	return s.peekSlowly(offset)
}

func (s *scanner) peekSlowly(offset int) rune {
	if !s.fill(offset + 1) {
		return endOfInput
	}
	if !utf8.FullRune(s.window[s.next+offset:]) {
		s.fill(offset + utf8.UTFMax)
	}
	r, size := utf8.DecodeRune(s.window[s.next+offset:])
	if r == utf8.RuneError && size == 1 {
		return notUTF8
	}
	return r
}

// skipASCII consumes count characters that were peeked and end no line.
func (s *scanner) skipASCII(count int) { s.next += count }

// skip consumes r, which was peeked. CR LF counts as one line end.
func (s *scanner) skip(r rune) {
	size := utf8.RuneLen(r)
	s.next += size
	s.columnOrigin += size - 1
	if r == '\n' || r == '\r' && s.peek(0) != '\n' {
		s.line++
		s.columnOrigin = s.next
	}
}

// run consumes bytes of set up to the end of the window, and reports whether
// the run may go on beyond it. The bytes are valid until the next peek.
func (s *scanner) run(set *byteSet) (taken []byte, more bool) {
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

// badCharacter returns the error for the next character.
func (s *scanner) badCharacter(expected string) error {
	r := s.peek(0)
	switch {
	case r != notUTF8:
		return s.position().errorf("found %s, expected %s", describeCharacter(r), expected)
	case s.encoding == utf8Name:
		return s.position().errorf("found the byte 0x%02X, which is not UTF-8; save the file as UTF-8", s.window[s.next])
	default:
		return s.position().errorf("found a character that is not valid %s", s.encoding)
	}
}
