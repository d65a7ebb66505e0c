package archive

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/zstd"
)

type kind struct {
	title      string
	extensions []string
	offset     int                                                          // of the magic
	magics     []string                                                     // any one marks the content
	open       func(packed *bufio.Reader, window uint64) (io.Reader, error) // nil for what is only named
}

var kinds = []*kind{
	{"gzip", []string{"gz", "gzip"}, 0, []string{"\x1f\x8b"}, openGzip},
	{"bzip2", []string{"bz2", "bzip2"}, 0, []string{"BZh"}, openBzip2},
	{"xz", []string{"xz"}, 0, []string{"\xfd7zXZ\x00"}, openXZ},
	// pzstd starts with a frame that holds no data.
	{"zstd", []string{"zst", "zstd"}, 0, []string{"\x28\xb5\x2f\xfd", "\x50\x2a\x4d\x18"}, openZstd},
	{"zip", []string{"zip"}, 0, []string{"PK\x03\x04", "PK\x05\x06"}, nil},
	{"tar", []string{"tar"}, 257, []string{"ustar\x0000", "ustar  \x00"}, nil},
	{"7z", []string{"7z"}, 0, []string{"7z\xbc\xaf\x27\x1c"}, nil},
	{"RAR", []string{"rar"}, 0, []string{"Rar!\x1a\x07"}, nil},
	{"LZ4", []string{"lz4"}, 0, []string{"\x04\x22\x4d\x18"}, nil},
}

// magicBytes reaches past every magic.
const magicBytes = 512

func openBzip2(packed *bufio.Reader, _ uint64) (io.Reader, error) {
	return bzip2.NewReader(packed), nil
}

// openZstd decodes in the caller's goroutine, so there is nothing to close.
func openZstd(packed *bufio.Reader, window uint64) (io.Reader, error) {
	return zstd.NewReader(packed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(window))
}

func kindOfContent(start []byte) *kind {
	for _, k := range kinds {
		for _, magic := range k.magics {
			if bytes.HasPrefix(start[min(k.offset, len(start)):], []byte(magic)) {
				return k
			}
		}
	}
	return nil
}

// kindOfName returns nil for a name that does not end like an archive's.
func kindOfName(name string) *kind {
	extension := strings.TrimPrefix(strings.ToLower(filepath.Ext(name)), ".")
	if i := slices.IndexFunc(kinds, func(k *kind) bool { return slices.Contains(k.extensions, extension) }); i >= 0 {
		return kinds[i]
	}
	return nil
}

// InnerName turns "a.ttl.gz" into "a.ttl".
func InnerName(name string) string {
	for kindOfName(name) != nil {
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	return name
}
