package rdfio

import (
	"bufio"
	"bytes"
	"fmt"
	"slices"
	"strings"
)

type compression struct {
	title      string
	extensions []string
	offset     int      // of the magic
	magics     []string // any one marks the content
}

var (
	gzipCompression = &compression{"gzip", []string{"gz", "gzip"}, 0, []string{"\x1f\x8b"}}

	compressions = []*compression{
		gzipCompression,
		{"bzip2", []string{"bz2"}, 0, []string{"BZh"}},
		{"xz", []string{"xz"}, 0, []string{"\xfd7zXZ\x00"}},
		{"zstd", []string{"zst", "zstd"}, 0, []string{"\x28\xb5\x2f\xfd"}},
		{"zip", []string{"zip"}, 0, []string{"PK\x03\x04", "PK\x05\x06"}},
		{"tar", []string{"tar"}, 257, []string{"ustar\x0000", "ustar  \x00"}},
	}
)

func compressionOfExtension(extension string) *compression {
	for _, c := range compressions {
		if slices.Contains(c.extensions, extension) {
			return c
		}
	}
	return nil
}

func compressionOfContent(start []byte) *compression {
	for _, c := range compressions {
		for _, magic := range c.magics {
			if bytes.HasPrefix(start[min(c.offset, len(start)):], []byte(magic)) {
				return c
			}
		}
	}
	return nil
}

// unpack returns the uncompressed content, and the archive it comes from, if any.
// Plain text under a .gz name is read as it is, as browsers save it that way.
func unpack(content *bufio.Reader, name string) (*bufio.Reader, *archive, error) {
	var packed *archive
	_, named := extensions(name)
	for range maxGzipLayers + 1 {
		start, err := head(content)
		if err != nil {
			return nil, nil, err
		}
		found := compressionOfContent(start)
		if found == nil && packed == nil && named != nil {
			cutInMagic := strings.HasPrefix(gzipCompression.magics[0], string(start))
			if named != gzipCompression || cutInMagic {
				found = named
			}
		}
		switch found {
		case nil:
			return content, packed, nil
		case gzipCompression:
			packed = openArchive(content)
			content = bufio.NewReader(packed)
		default:
			return nil, nil, fmt.Errorf("%s archives are %w; unpack the file first, or use gzip", found.title, ErrUnsupported)
		}
	}
	return nil, nil, fmt.Errorf("gzip more than %d layers deep is %w", maxGzipLayers, ErrUnsupported)
}
