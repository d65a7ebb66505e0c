package terminal

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"
	"unicode"
)

// An Output is a program's standard output. A file or a pipe gets the exact
// bytes. A terminal gets whole lines, which all output ends with, and is shown
// their control characters so that it does not act on them.
type Output struct {
	stream  stream
	escapes bool
	line    []byte // that has not ended yet
}

// NewOutput returns the Output for a stream.
func NewOutput(to io.Writer) *Output {
	return &Output{stream: stream{to: to}, escapes: Of(to).Width > 0}
}

func (o *Output) Write(text []byte) (int, error) {
	if !o.escapes {
		return o.stream.Write(text)
	}
	var shown bytes.Buffer
	for piece := range bytes.Lines(text) {
		o.line = append(o.line, piece...)
		if line, isWhole := bytes.CutSuffix(o.line, []byte("\n")); isWhole {
			cells := strings.Split(strings.TrimSuffix(string(line), "\r"), "\t") // CSV's line ends, and TSV's columns
			for i, cell := range cells {
				cells[i] = Printable(cell)
			}
			shown.WriteString(strings.Join(cells, "\t") + "\n")
			o.line = o.line[:0]
		}
	}
	_, err := shown.WriteTo(&o.stream)
	return len(text), err
}

// Err returns the first failure to write, which its writer may not have looked at.
func (o *Output) Err() error { return o.stream.err }

// IsPipe reports whether another program reads the output.
func (o *Output) IsPipe() bool {
	file, isFile := o.stream.to.(*os.File)
	if !isFile {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode()&(os.ModeNamedPipe|os.ModeSocket) != 0
}

// GiveUpWith lets a write to a full pipe fail once ctx has ended, where it would wait for the pipe's reader.
func (o *Output) GiveUpWith(ctx context.Context) {
	if o.IsPipe() {
		o.stream.stop = ctx
	}
}

// ErrUnread is the error of an [Output] whose reader has had enough, as head does.
var ErrUnread = errors.New("nothing reads the output any more")

// A stream writes nothing after its first failure, so that the output has no gap.
type stream struct {
	to   io.Writer
	err  error
	stop context.Context // nil unless a write can wait for ever
	held []byte          // by the write under way
}

// lastPatience lets what a command says as it stops reach a reader that does read.
const lastPatience = 500 * time.Millisecond

func (s *stream) write(text []byte) (int, error) {
	if s.stop == nil {
		return s.to.Write(text)
	}
	s.held = append(s.held[:0], text...)
	var n int
	written := make(chan error, 1)
	go func() { // left behind when it is given up, since nothing can end its write
		var err error
		n, err = s.to.Write(s.held)
		written <- err
	}()
	select {
	case err := <-written:
		return n, err
	case <-s.stop.Done():
	}
	select {
	case err := <-written:
		return n, err
	case <-time.After(lastPatience):
		return 0, context.Cause(s.stop)
	}
}

func (s *stream) Write(text []byte) (n int, _ error) {
	if s.err == nil {
		if n, s.err = s.write(text); isBrokenPipe(s.err) {
			s.err = ErrUnread
		}
	}
	return n, s.err
}

func isBrokenPipe(err error) bool {
	const brokenPipe, noData syscall.Errno = 109, 232 // of Windows
	return errors.Is(err, syscall.EPIPE) || runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, noData))
}

// Printable escapes the characters that a terminal would act on.
func Printable(text string) string {
	acts := func(r rune) bool {
		return unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
	}
	var shown strings.Builder
	for _, r := range text {
		if acts(r) {
			shown.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			shown.WriteRune(r)
		}
	}
	return shown.String()
}

// Clip keeps the whole characters in the first bytes of a text, and marks a cut unless it is to nothing.
func Clip(text string, bytes int) string {
	switch {
	case len(text) <= bytes:
		return text
	case bytes == 0:
		return ""
	}
	return strings.ToValidUTF8(text[:bytes], "") + cutMark
}
