package websummary

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/fxamacker/cbor/v2"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/qtree"
	"github.com/triplemesh/triplemesh/internal/shelf"
)

// A Part is what one peer has added.
type Part struct {
	Label
	name, encodedLabel string
	tree               *qtree.Tree
	urls               []string // as it was read
}

// A Label describes a part.
type Label struct {
	Version uint64 `cbor:"1,keyasint"`
	Changed int64  `cbor:"2,keyasint"` // in Unix seconds
	Triples int    `cbor:"3,keyasint"`
	// DataBytes are those of the documents. Once some have been replaced, they are estimated from the triples.
	DataBytes int64 `cbor:"4,keyasint"`
	Bytes     int   `cbor:"5,keyasint"`
	// Size bounds Bytes. It is 0 where that follows from DataBytes.
	Size int `cbor:"6,keyasint,omitempty"`
}

// pieceBytes keeps a shard of pieces, which is cut by their number, to a size that can be handed over.
const pieceBytes = 8 << 10

func pieceName(i int) string { return fmt.Sprintf("%06d", i) }

func (p Part) has(url string) bool {
	_, found := slices.BinarySearch(p.urls, url)
	return found
}

func (p *Part) add(changes *Changes) {
	p.remove(changes.tree.URLs())
	p.tree.Merge(changes.tree)
	p.Triples, p.DataBytes = p.tree.Triples(), p.DataBytes+changes.bytes
}

func (p *Part) remove(urls []string) {
	for _, url := range urls {
		p.tree.Remove(url)
	}
	p.Triples, p.DataBytes = p.tree.Triples(), int64(float64(p.DataBytes)*float64(p.tree.Triples())/float64(max(1, p.Triples)))
}

// encodeTree takes more than its share where the documents are so small that their URLs do.
func (p *Part) encodeTree() ([]byte, error) {
	size := p.Size
	if size == 0 {
		size = int(min(max(p.DataBytes/limits.WebSummaryShare, limits.WebSummaryFloor), limits.WebSummaryBytes))
	}
	for {
		encoded, err := p.tree.Encode(size)
		switch {
		case !errors.Is(err, qtree.ErrTooSmall):
			return encoded, err
		case p.Size > 0 || size == limits.WebSummaryBytes:
			return nil, fmt.Errorf("%w: a summary of %d documents does not fit in %s; give it a larger size, or index fewer",
				limits.ErrTooLarge, len(p.tree.URLs()), humanize.IBytes(uint64(size)))
		}
		size = min(2*size, limits.WebSummaryBytes)
	}
}

func (p *Part) encode() (shelf.Item, error) {
	encoded, err := p.encodeTree()
	if err != nil {
		return shelf.Item{}, err
	}
	p.Version, p.Changed, p.Bytes = rand.Uint64(), time.Now().Unix(), len(encoded)
	label, err := cbor.Marshal(p.Label)
	item := shelf.Item{Label: string(label), Pieces: map[string]string{}}
	for piece := range slices.Chunk(encoded, pieceBytes) {
		item.Pieces[pieceName(len(item.Pieces))] = string(piece)
	}
	return item, err
}

func decode(name string, item *shelf.Item) (part Part, err error) {
	part = Part{name: name, encodedLabel: item.Label}
	if err := cbor.Unmarshal([]byte(item.Label), &part.Label); err != nil {
		return Part{}, err
	}
	var encoded []byte
	for i := range len(item.Pieces) {
		encoded = append(encoded, item.Pieces[pieceName(i)]...)
	}
	if part.tree, err = qtree.Decode(encoded); err != nil {
		return Part{}, err
	}
	part.urls = part.tree.URLs()
	return part, nil
}
