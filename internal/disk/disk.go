// Package disk tells how much room a folder's volume has, and keeps some of it
// for when it has none.
package disk

import (
	"errors"
	"fmt"

	"github.com/dustin/go-humanize"
)

// ErrFull reports a write that was refused for lack of space.
var ErrFull = errors.New("the disk is full")

// A Volume is a file system, measured in bytes.
type Volume struct {
	Size int64
	Free int64 // for this user
}

// Reserve is the free space that new data leaves alone, so that what was
// accepted can be stored, and a peer can still record who holds what.
func (v Volume) Reserve() int64 { return min(max(v.Size/8, 8<<20), 48<<20) }

// Room returns an ErrFull if so many bytes more in a folder would reach into the reserve.
func Room(dir string, bytes int64) error {
	volume, err := Measure(dir)
	if err != nil {
		return err
	}
	if missing := volume.Reserve() + bytes - volume.Free; missing > 0 {
		return Lacking(dir, missing)
	}
	return nil
}

// Lacking returns the ErrFull for a folder that is so many bytes short.
func Lacking(dir string, missing int64) error {
	return fmt.Errorf("%w: free more than %s on the volume of %s, or enlarge it; no restart is needed",
		ErrFull, humanize.IBytes(uint64(missing)), dir)
}

// Explain turns the system's error for a full volume or a spent quota into an
// ErrFull, and returns any other as it is.
func Explain(dir string, err error) error {
	if !isFull(err) {
		return err
	}
	return fmt.Errorf("%w: free some space on the volume of %s, or enlarge it (%w)", ErrFull, dir, err)
}
