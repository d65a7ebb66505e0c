package websummary

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/fxamacker/cbor/v2"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/qtree"
	"github.com/triplemesh/triplemesh/internal/shelf"
)

// An edition is the summary as one writer has left it.
type edition struct {
	Label
	name string
	tree *qtree.Tree
	urls []string
}

// A Label describes an edition.
type Label struct {
	Changed int64 `cbor:"1,keyasint"` // in Unix seconds
	Triples int   `cbor:"2,keyasint"`
	// DataBytes are those of the documents. Once some have been replaced, they are estimated from the triples.
	DataBytes int64 `cbor:"3,keyasint"`
	Bytes     int   `cbor:"4,keyasint"`
	// Size bounds Bytes. It is 0 where that follows from DataBytes.
	Size int `cbor:"5,keyasint,omitempty"`
}

// pieceBytes keeps a shard of pieces, which is cut by their number, to a size that can be handed over.
const pieceBytes = 8 << 10

func pieceName(i int) string { return fmt.Sprintf("%06d", i) }

// encodeTree takes more than its share where the documents are so small that their URLs do.
func (e *edition) encodeTree() ([]byte, error) {
	size := e.Size
	if size == 0 {
		size = int(min(max(e.DataBytes/limits.WebSummaryShare, limits.WebSummaryFloor), limits.WebSummaryBytes))
	}
	for {
		encoded, err := e.tree.Encode(size)
		switch {
		case !errors.Is(err, qtree.ErrTooSmall):
			return encoded, err
		case e.Size > 0 || size == limits.WebSummaryBytes:
			return nil, fmt.Errorf("%w: a summary of %d documents does not fit in %s; give it a larger size, or index fewer",
				limits.ErrTooLarge, len(e.urls), humanize.IBytes(uint64(size)))
		}
		size = min(2*size, limits.WebSummaryBytes)
	}
}

func (e *edition) encode() (shelf.Item, error) {
	encoded, err := e.encodeTree()
	if err != nil {
		return shelf.Item{}, err
	}
	e.Changed, e.Bytes = time.Now().Unix(), len(encoded)
	label, err := cbor.Marshal(e.Label)
	item := shelf.Item{Label: string(label), Pieces: map[string]string{}}
	for piece := range slices.Chunk(encoded, pieceBytes) {
		item.Pieces[pieceName(len(item.Pieces))] = string(piece)
	}
	return item, err
}

func decode(name string, item *shelf.Item) (e edition, err error) {
	e.name = name
	if err := cbor.Unmarshal([]byte(item.Label), &e.Label); err != nil {
		return edition{}, err
	}
	var encoded []byte
	for i := range len(item.Pieces) {
		encoded = append(encoded, item.Pieces[pieceName(i)]...)
	}
	if e.tree, err = qtree.Decode(encoded); err != nil {
		return edition{}, err
	}
	e.urls = e.tree.URLs()
	return e, nil
}
