package summary

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fxamacker/cbor/v2"

	"github.com/triplemesh/triplemesh/triples"
)

// version is the first byte of a label. It also stands for the pieces, the hash and the size of samples.
const version = 1

const (
	hashSize = 8
	// pieceHeadSize is that of four counts and a digest.
	pieceHeadSize = 5 * 8
)

var errDamaged = errors.New("a stored summary is damaged")

// A Label is what a listing tells of a summary.
type Label struct {
	_                   struct{} `cbor:",toarray"`
	Name                string
	Made                time.Time
	Triples, Predicates int
	// Bytes are those of the pieces, with their names.
	Bytes int
}

// Encode returns a label, and a piece for each predicate by its IRI.
func (s *Summary) Encode() (label string, pieces map[string]string, _ error) {
	l := Label{Name: s.Name, Made: s.Made, Predicates: len(s.Predicates)}
	pieces = make(map[string]string, len(s.Predicates))
	for term, p := range s.Predicates {
		numbers := append([]uint64{uint64(p.Triples), uint64(p.Subjects), uint64(p.Objects), uint64(p.Sketch.Size), p.Sketch.Digest}, p.Sketch.Minima...)
		var piece []byte
		for _, number := range numbers {
			piece = binary.BigEndian.AppendUint64(piece, number)
		}
		pieces[term.Value()] = string(piece)
		l.Triples, l.Bytes = l.Triples+p.Triples, l.Bytes+len(term.Value())+len(piece)
	}
	encoded, err := cbor.Marshal(l)
	return string(rune(version)) + string(encoded), pieces, err
}

// DecodeLabel reads a label of [Summary.Encode].
func DecodeLabel(label string) (l Label, _ error) {
	if label != "" && label[0] != version {
		return l, fmt.Errorf("a stored summary has format %d, and this peer reads %d", label[0], version)
	}
	if label == "" || cbor.Unmarshal([]byte(label[1:]), &l) != nil {
		return Label{}, errDamaged
	}
	l.Made = l.Made.UTC()
	return l, nil
}

// Decode is the inverse of [Summary.Encode], for all pieces or some.
func Decode(label string, pieces map[string]string) (*Summary, error) {
	l, err := DecodeLabel(label)
	if err != nil {
		return nil, err
	}
	s := &Summary{Name: l.Name, Made: l.Made, Predicates: make(map[triples.Term]Predicate, len(pieces))}
	for iri, piece := range pieces {
		if s.Predicates[triples.IRI(iri)], err = decodePiece([]byte(piece)); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func decodePiece(piece []byte) (Predicate, error) {
	if len(piece) < pieceHeadSize || len(piece)%hashSize != 0 {
		return Predicate{}, errDamaged
	}
	numbers := make([]uint64, len(piece)/hashSize)
	for i := range numbers {
		numbers[i] = binary.BigEndian.Uint64(piece[i*hashSize:])
	}
	p := Predicate{int(numbers[0]), int(numbers[1]), int(numbers[2]), Sketch{int(numbers[3]), numbers[4], numbers[5:]}}
	if slices.Max(numbers[:4]) > math.MaxInt || p.Sketch.Size > p.Triples || len(p.Sketch.Minima) != min(p.Sketch.Size, sampleSize) || !slices.IsSorted(p.Sketch.Minima) {
		return Predicate{}, errDamaged
	}
	return p, nil
}
