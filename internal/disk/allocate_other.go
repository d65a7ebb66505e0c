//go:build !linux

package disk

import "os"

func allocate(file *os.File, from, to int64) error { return fill(file, from, to) }

// Preallocate gives space to a part of a sparse file, where the system can. Only Linux can.
func Preallocate(string, int64, int64) error { return nil }
