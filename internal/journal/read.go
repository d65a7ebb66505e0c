package journal

import (
	"encoding/binary"
	"hash/crc32"
	"iter"
	"slices"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// Stamp returns the one given to Commit. No entry has a lower one.
func (j *Journal) Stamp() block.Stamp { return j.manifest.Stamp }

// Size returns the bytes that the blocks take in the file.
func (j *Journal) Size() (size int64) {
	for _, runs := range j.manifest.Runs {
		for _, r := range runs {
			size += r.End - r.Start
		}
	}
	return size
}

// Unsorted yields the blocks of one index as they lie in the file.
func (j *Journal) Unsorted(index keyspace.Index) iter.Seq2[*block.Block, error] {
	return func(yield func(*block.Block, error) bool) {
		for _, next := range j.runs(index) {
			for b, err := next(); b != nil || err != nil; b, err = next() {
				if !yield(b, err) || err != nil {
					return
				}
			}
		}
	}
}

// Sorted yields the entries of one index in key order, each once and with its stamp.
//
// A full block ends where the shard of its last key starts, which shardStart
// tells. So a large shard gets whole blocks, and its holders store them as they are.
func (j *Journal) Sorted(index keyspace.Index, shardStart func(keyspace.Key) keyspace.Key) iter.Seq2[*block.Block, error] {
	return func(yield func(*block.Block, error) bool) {
		var packer block.Packer
		for entry, err := range block.Merge(j.runs(index)) {
			if err != nil {
				yield(nil, err)
				return
			}
			for full := packer.Add(entry); full != nil; {
				b, end := full, full.Search(shardStart(entry.Key()))
				if end == 0 {
					end = b.Len()
				}
				if full = nil; !yield(b.Slice(0, end), nil) {
					return
				}
				for ; end < b.Len(); end++ {
					full = packer.Add(b.At(end)) // only the last can fill it, as it did before
				}
			}
		}
		if rest := packer.Flush(); rest != nil {
			yield(rest, nil)
		}
	}
}

// runs share a buffer, so they are for one goroutine.
func (j *Journal) runs(index keyspace.Index) []block.Run {
	if j.unread != nil {
		return []block.Run{func() (*block.Block, error) { return nil, j.damaged(j.unread) }}
	}
	var runs []block.Run
	var buffer []byte
	for _, rest := range j.manifest.Runs[index] {
		runs = append(runs, func() (*block.Block, error) {
			b, err := j.next(&rest, &buffer)
			if err != nil {
				return nil, j.damaged(err)
			}
			return b, nil
		})
	}
	return runs
}

// next takes the first block off a run, or returns nil at its end.
func (j *Journal) next(rest *run, buffer *[]byte) (*block.Block, error) {
	if rest.Start == rest.End {
		return nil, nil
	}
	var head [blockHeadSize]byte
	if _, err := j.file.ReadAt(head[:], rest.Start); err != nil {
		return nil, err
	}
	length := int64(binary.BigEndian.Uint32(head[:]))
	if rest.Start += blockHeadSize + length; rest.Start > rest.End {
		return nil, block.ErrDamaged
	}
	*buffer = slices.Grow((*buffer)[:0], int(length))[:length]
	if _, err := j.file.ReadAt(*buffer, rest.Start-length); err != nil {
		return nil, err
	}
	if crc32.ChecksumIEEE(*buffer) != binary.BigEndian.Uint32(head[lengthSize:]) {
		return nil, block.ErrDamaged
	}
	return block.DecodeLoose(*buffer, j.manifest.Stamp)
}
