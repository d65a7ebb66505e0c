// Package disk tells how much room a folder's volume has, and when it has none.
package disk

import "errors"

// ErrFull reports a write that was refused for lack of space.
var ErrFull = errors.New("the disk is full")
