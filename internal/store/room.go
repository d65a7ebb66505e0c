package store

import (
	"fmt"

	"github.com/triplemesh/triplemesh/internal/disk"
)

// ErrFull reports a write that was refused because the disk is full, or nearly.
var ErrFull = disk.ErrFull

// reserve is the free space that writes of entries leave alone.
const reserve = 16 << 20

// Room returns an ErrFull if the disk has no room for more entries.
func (s *Store) Room() error {
	dir := s.db.Opts().Dir
	free, err := disk.Free(dir)
	if err == nil && free < reserve {
		return fmt.Errorf("%w: free some space for %s", ErrFull, dir)
	}
	return err
}
