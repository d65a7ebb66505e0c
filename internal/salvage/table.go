package salvage

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"os"
	"slices"

	"github.com/dgraph-io/badger/v4/fb"
	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"

	"github.com/triplemesh/triplemesh/internal/durable"
)

// A table is pages of entries (Badger says blocks), and then their index.
// Each of these ends in a number, a checksum, and the checksum's length:
//
//	page:  entries, their offsets, their count | checksum of all that, length
//	index: a flatbuffer | its length | checksum of the flatbuffer, length
const (
	numberSize      = 4
	maxChecksumSize = 6 // a protobuf with one CRC-32
)

type span struct{ offset, length int64 }

// table writes a table anew if some of its pages are damaged, without those.
func (s *salvage) table(name string) error {
	file, err := os.Open(s.path(name))
	if errors.Is(err, fs.ErrNotExist) {
		return lost(name, "it is missing")
	}
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	s.TableBytes += info.Size()
	reader := spanReader{file: file}
	pages := reader.index(info.Size())
	all := len(pages)
	pages = slices.DeleteFunc(pages, func(at span) bool { return reader.page(at) == nil })
	if len(pages) == 0 {
		return lost(name, "its index is damaged, or all that it holds")
	}
	if len(pages) == all {
		return nil
	}

	builder := table.NewTableBuilder(table.Options{
		TableSize: uint64(info.Size()), BlockSize: s.options.BlockSize, BloomFalsePositive: s.options.BloomFalsePositive,
	})
	defer builder.Close()
	for _, at := range pages {
		page := reader.page(at)
		if page == nil {
			return lost(name, "it reads differently each time")
		}
		copyEntries(builder, page)
	}
	s.Cut = append(s.Cut, name)
	// Closed first, because Windows does not replace an open file.
	if err := errors.Join(file.Close(), s.makeRoom(info.Size())); err != nil {
		return err
	}
	return durable.WriteFile(s.path(name), builder.Finish())
}

// A spanReader reads parts of a file into one buffer.
type spanReader struct {
	file   *os.File
	buffer []byte
}

// read returns nil for what the disk cannot read: a bad sector is damage too.
func (r *spanReader) read(at span) []byte {
	if at.offset < 0 {
		return nil
	}
	r.buffer = slices.Grow(r.buffer[:0], int(at.length))[:at.length]
	if _, err := r.file.ReadAt(r.buffer, at.offset); err != nil {
		return nil
	}
	return r.buffer
}

// index returns where the pages lie, or nil if that is damaged.
func (r *spanReader) index(size int64) []span {
	const footerSize = numberSize + maxChecksumSize + numberSize
	rest, checksum := cutChecksum(slices.Clone(r.read(span{size - footerSize, footerSize})))
	if rest == nil {
		return nil
	}
	rest, length := cutNumber(rest)
	encoded := r.read(span{size - footerSize + int64(len(rest)) - length, length})
	if len(encoded) == 0 || !matches(encoded, checksum) {
		return nil
	}
	index := fb.GetRootAsTableIndex(encoded, 0)
	pages := make([]span, index.OffsetsLength())
	for i := range pages {
		var page fb.BlockOffset
		index.Offsets(&page, i)
		pages[i] = span{int64(page.Offset()), int64(page.Len())}
	}
	return pages
}

// page returns a page without its checksum, or nil if it is damaged.
func (r *spanReader) page(at span) []byte {
	page, checksum := cutChecksum(r.read(at))
	if page == nil || !matches(page, checksum) {
		return nil
	}
	return page
}

func cutNumber(data []byte) (rest []byte, number int64) {
	rest = data[:len(data)-numberSize]
	return rest, int64(binary.BigEndian.Uint32(data[len(rest):]))
}

// cutChecksum returns nil unless a number at least comes before the checksum.
func cutChecksum(data []byte) (rest, checksum []byte) {
	if len(data) < numberSize+maxChecksumSize+numberSize {
		return nil, nil
	}
	rest, length := cutNumber(data)
	if length > maxChecksumSize {
		return nil, nil
	}
	return rest[:len(rest)-int(length)], rest[len(rest)-int(length):]
}

// matches compares bytes, since Badger panics at some checksums that decode.
func matches(data, checksum []byte) bool {
	const sumField = 2 << 3
	sum := crc32.Checksum(data, y.CastagnoliCrcTable)
	if sum == 0 {
		return len(checksum) == 0
	}
	return slices.Equal(checksum, binary.AppendUvarint([]byte{sumField}, uint64(sum)))
}

// copyEntries reads a sound page. An entry is the bytes that its key shares with
// the page's first and the bytes that follow, in 16 bits each, then those, and its value.
func copyEntries(to *table.Builder, page []byte) {
	page, count := cutNumber(page)
	entries, offsets := page[:len(page)-int(count)*numberSize], page[len(page)-int(count)*numberSize:]
	var first []byte
	for ; len(offsets) > 0; offsets = offsets[numberSize:] {
		entry := entries
		if len(offsets) > numberSize {
			entry = entry[:binary.NativeEndian.Uint32(offsets[numberSize:])]
		}
		entry = entry[binary.NativeEndian.Uint32(offsets):]
		shared, end := binary.NativeEndian.Uint16(entry), 4+int(binary.NativeEndian.Uint16(entry[2:]))
		key := slices.Concat(first[:shared], entry[4:end])
		if first == nil {
			first = key
		}
		var value y.ValueStruct
		value.Decode(entry[end:])
		to.Add(key, value, 0)
	}
}
