package archive

import (
	"bufio"
	"encoding/binary"
	"hash/crc32"
	"io"

	"github.com/ulikunitz/xz"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

const (
	xzWordBytes      = 4 // every part of an xz file starts at a multiple of this
	xzMaxHeaderBytes = 1024
)

// An xzGuard watches the bytes on their way to the decoder, which allocates
// whatever dictionary a block asks for, and takes an end between two blocks
// for a clean one.
type xzGuard struct {
	packed   *bufio.Reader
	window   uint64
	vetted   int  // bytes that may be passed on
	atFooter bool // nothing but padding has come since the end of a stream
}

func openXZ(packed *bufio.Reader, window uint64) (io.Reader, error) {
	return xz.NewReader(bufio.NewReader(&xzGuard{packed: packed, window: window}))
}

func (g *xzGuard) Read(buffer []byte) (int, error) {
	if g.vetted == 0 {
		if err := g.vet(); err != nil {
			return 0, err
		}
	}
	n, err := g.packed.Read(buffer[:min(len(buffer), g.vetted)])
	g.vetted -= n
	return n, err
}

func (g *xzGuard) vet() error {
	ahead, err := g.packed.Peek(g.packed.Size())
	end := len(ahead)
	if err == nil {
		end -= xzMaxHeaderBytes
	}
	for ; g.vetted+xzWordBytes <= end; g.vetted += xzWordBytes {
		rest := ahead[g.vetted:]
		if dictionaryBytes(rest) > g.window {
			return errWindow
		}
		if binary.LittleEndian.Uint32(rest) != 0 {
			g.atFooter = string(rest[2:xzWordBytes]) == "YZ"
		}
	}
	switch {
	case g.vetted > 0:
		return nil
	case syntax.IsCleanEnd(err) && (len(ahead) > 0 || !g.atFooter):
		return io.ErrUnexpectedEOF
	default:
		return err
	}
}

// dictionaryBytes returns 0 unless data starts with the header of a block, as
// section 3.1 of the xz format gives it. Its checksum tells it from packed data.
func dictionaryBytes(data []byte) uint64 {
	const sizeFlags, lzma2Filter = 0xC0, "\x21\x01"
	size, flags := (int(data[0])+1)*xzWordBytes, data[1]
	if flags&^sizeFlags != 0 || size < 3*xzWordBytes || size > len(data) {
		return 0
	}
	header := data[:size-crc32.Size]
	fields := header[2:]
	for ; flags != 0; flags &= flags - 1 {
		_, width := binary.Uvarint(fields)
		fields = fields[max(width, 0):]
	}
	if len(fields) < 3 || string(fields[:2]) != lzma2Filter || crc32.ChecksumIEEE(header) != binary.LittleEndian.Uint32(data[len(header):]) {
		return 0
	}
	return uint64(2|fields[2]&1) << (min(fields[2], 40)/2 + 11)
}
