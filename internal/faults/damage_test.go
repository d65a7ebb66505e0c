package faults

import (
	"errors"
	"math"
	"path/filepath"
	"testing"

	"github.com/dgraph-io/badger/v4"
)

// damageABlock flips a bit in the oldest block of a stopped peer.
// It goes through Badger, so that it hits nothing else. The store's own tests flip bits in the files.
func damageABlock(t *testing.T, folder string) {
	db := must(badger.OpenManaged(badger.DefaultOptions(filepath.Join(folder, "store")).WithLogger(nil).WithMemTableSize(8 << 20).WithCompression(0).WithBlockCacheSize(0)))
	txn := db.NewTransactionAt(math.MaxUint64, true)
	blocks := txn.NewIterator(badger.IteratorOptions{Prefix: []byte("b")})
	blocks.Rewind()
	key, value, version := blocks.Item().KeyCopy(nil), must(blocks.Item().ValueCopy(nil)), blocks.Item().Version()
	blocks.Close()
	value[len(value)/2] ^= 1
	if err := errors.Join(txn.Set(key, value), txn.CommitAt(version, nil), db.Close()); err != nil {
		t.Fatal(err)
	}
}
