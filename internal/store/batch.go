package store

// A batch is what one transaction writes.
type batch struct {
	values map[string][]byte // by Badger key; nil deletes
	// size bounds the bytes that it adds to the logs, or to a memtable.
	size int64
	// large is the part of that which goes to the value log.
	large int64
	// nextNumber is above those of all slots, past and present; or 0.
	nextNumber uint64
}

// entryOverhead is at least what Badger adds to a key and its value, in a log or a memtable.
const entryOverhead = 128

// batchLimit is the size of a batch that Badger is sure to take, by its bytes and by its entries.
func batchLimit(memtable int64) int64 { return memtable * 15 / 100 }

func sizeOf(key string, value []byte) int64 { return int64(len(key) + len(value) + entryOverhead) }

// emptyBatchSize is for the root, and Badger's mark at the end of a transaction.
const emptyBatchSize = 4 * entryOverhead

func newBatch() *batch { return &batch{values: map[string][]byte{}, size: emptyBatchSize} }

func (b *batch) set(key string, value []byte) {
	b.values[key] = value
	b.size += sizeOf(key, value)
	if len(value) >= largestInlineBlock {
		b.large += sizeOf(key, value)
	}
}

// small bounds what goes to the memtable's log: all else, and a pointer to each large value.
func (b *batch) small() int64 { return b.size - b.large + b.large/largestInlineBlock*entryOverhead }

func (b *batch) delete(key string) { b.set(key, nil) }
