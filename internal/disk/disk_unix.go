//go:build unix

package disk

import "golang.org/x/sys/unix"

// Free returns the bytes that this user can still write to a folder's volume.
func Free(dir string) (int64, error) {
	var volume unix.Statfs_t
	err := unix.Statfs(dir, &volume)
	return int64(volume.Bavail) * int64(volume.Bsize), err
}
