package limits

import (
	"errors"
	"io"
	"testing"
)

func TestUnpackingStopsBombsAndNothingElse(t *testing.T) {
	endless := readerFunc(func(into []byte) (int, error) { return len(into), nil })
	for ratio, want := range map[int]error{UnpackedRatio: nil, 8 * UnpackedRatio: ErrTooLarge} {
		var u Unpacking
		packed := u.Packed(endless)
		decoder := readerFunc(func(into []byte) (int, error) {
			n, err := packed.Read(into[:len(into)/ratio+1])
			return min(n*ratio, len(into)), err
		})
		if n, err := io.CopyN(io.Discard, u.Unpacked(decoder), 4*UnpackedBytes); !errors.Is(err, want) || n < UnpackedBytes {
			t.Errorf("at %d to 1: %d bytes and the error %v, want %v", ratio, n, err, want)
		}
	}
}
