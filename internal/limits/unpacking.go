package limits

import (
	"fmt"
	"io"
)

var errBomb = fmt.Errorf("%w: the data unpacks to more than the limit of %d times its size; if it is genuine, unpack it first", ErrTooLarge, UnpackedRatio)

// An Unpacking holds a decoder to [UnpackedRatio]. The decoder reads from Packed,
// and each of its layers is read through Unpacked, all by one goroutine.
type Unpacking struct{ packed int64 }

type readerFunc func([]byte) (int, error)

func (read readerFunc) Read(into []byte) (int, error) { return read(into) }

// Packed counts what is read from r.
func (u *Unpacking) Packed(r io.Reader) io.Reader {
	return readerFunc(func(into []byte) (int, error) {
		n, err := r.Read(into)
		u.packed += int64(n)
		return n, err
	})
}

// Unpacked reads from a decoder, and fails with [ErrTooLarge] once that has given too much.
func (u *Unpacking) Unpacked(decoder io.Reader) io.Reader {
	var unpacked int64
	return readerFunc(func(into []byte) (int, error) {
		if unpacked > UnpackedBytes+UnpackedRatio*u.packed {
			return 0, errBomb
		}
		n, err := decoder.Read(into)
		unpacked += int64(n)
		return n, err
	})
}
