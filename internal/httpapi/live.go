package httpapi

import (
	"cmp"
	"iter"
	"net/http"
	"time"

	"github.com/triplemesh/triplemesh/internal/spell"
)

// liveDelay is too short to notice, and long enough that the rows of one document share a packet.
const liveDelay = 50 * time.Millisecond

// An encoder writes rows or quads.
type encoder[T any] interface {
	Write(T) error
	Flush() error
	Close() error
}

// encodeAll writes a whole answer. That of a traversal comes over minutes, so it
// does not wait to fill a piece: push then sends on what the encoder has written.
func encodeAll[T any](r *http.Request, to encoder[T], items iter.Seq2[T, error], push func() error) (err error) {
	if jobOf(r).traverses && r.Method != http.MethodHead {
		err = writeLive(to, items, push)
	} else {
		err = writeAll(to.Write, items)
	}
	if err != nil {
		return err
	}
	return to.Close()
}

func writeLive[T any](to encoder[T], items iter.Seq2[T, error], push func() error) (err error) {
	flusher := spell.NewFlusher(liveDelay, func() error {
		if err := to.Flush(); err != nil {
			return err
		}
		return push()
	})
	defer func() { err = cmp.Or(flusher.Stop(), err) }()
	return writeAll(func(item T) error { return flusher.Do(func() error { return to.Write(item) }) }, items)
}

func writeAll[T any](write func(T) error, items iter.Seq2[T, error]) error {
	for item, err := range items {
		if err == nil {
			err = write(item)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
