// Package spell has what the writers of results and of graphs share: buffered
// output, and the spelling of text and terms in JSON, XML and Turtle. It knows
// nothing of how a document is laid out.
package spell

import (
	"errors"
	"fmt"
	"io"
)

// ErrUnwritable is wrapped for what a format cannot express.
var ErrUnwritable = errors.New("the format cannot express the data")

var errClosed = errors.New("the document has been closed")

// pieceBytes makes writes rare. Nothing is sent before there is this much, so
// an early failure can still be reported in place of the document.
const pieceBytes = 64 << 10

// An Output is a document being written. After its first failure it sends
// nothing more, so a document that lacks something also lacks its end.
type Output struct {
	to      io.Writer
	advice  string
	pending []byte
	err     error
}

// NewOutput returns an Output whose refusals end in advice, which names another format.
func NewOutput(to io.Writer, advice string) *Output { return &Output{to: to, advice: advice} }

// Put adds syntax as it is.
func (o *Output) Put(pieces ...string) {
	for _, piece := range pieces {
		o.pending = append(o.pending, piece...)
	}
}

// Fail gives the document up.
func (o *Output) Fail(err error) {
	if o.err == nil {
		o.err = err
	}
}

// Refuse gives the document up for something that another format can express.
func (o *Output) Refuse(format string, arguments ...any) {
	o.Fail(fmt.Errorf("%w: %s; %s", ErrUnwritable, fmt.Sprintf(format, arguments...), o.advice))
}

// Err returns the first failure.
func (o *Output) Err() error { return o.err }

// Send passes on what has been put if it fills a piece, and returns the first failure.
func (o *Output) Send() error {
	if len(o.pending) >= pieceBytes {
		return o.Flush()
	}
	return o.err
}

// Flush passes on all that has been put, and returns the first failure.
func (o *Output) Flush() error {
	if o.err == nil && len(o.pending) > 0 {
		_, o.err = o.to.Write(o.pending)
	}
	o.pending = o.pending[:0]
	return o.err
}

// Close passes on the rest, and returns the first failure.
func (o *Output) Close() error {
	if errors.Is(o.err, errClosed) {
		return nil
	}
	defer o.Fail(errClosed)
	return o.Flush()
}
