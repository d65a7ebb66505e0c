package audit

import (
	"context"
	"errors"
	"slices"

	"github.com/cespare/xxhash/v2"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/routing"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	weigh = rpc.Method[question, answer](rpc.Weigh)
	list  = rpc.Method[question, answer](rpc.List)
)

const (
	buckets = 256
	// listSize is the size of a message of entries, give or take one block.
	listSize = 1 << 20
)

// The columns of a ledger. Each of the first three has all quads, and each of the last two those in named graphs.
const (
	subjects = iota
	predicates
	objects
	graphs
	namedSubjects
	columns
)

var columnOf = map[triples.Index]int{
	triples.SubjectIndex: subjects, triples.PredicateIndex: predicates, triples.ObjectIndex: objects, triples.GraphIndex: graphs,
}

// A ledger sums up live quads by a hash that is the same in every index.
type ledger [buckets][columns]weight

type weight struct {
	_          struct{} `cbor:",toarray"`
	Count, Sum uint64
}

func (w *weight) add(other weight) { w.Count, w.Sum = w.Count+other.Count, w.Sum+other.Sum }

type quadID [4]triples.ID

func idOf(e block.Entry) quadID { return quadID{e.ID(0), e.ID(1), e.ID(2), e.ID(3)} }

func (q quadID) hash() uint64 {
	var buffer [4 * triples.IDSize]byte
	return xxhash.Sum64(q[3].Append(q[2].Append(q[1].Append(q[0].Append(buffer[:0])))))
}

type question struct {
	_       struct{} `cbor:",toarray"`
	Ranges  routing.Ranges
	Buckets [buckets]bool // to list
}

func (q question) Check() error {
	if !q.Ranges.Valid() {
		return errors.New("the ranges are not valid")
	}
	return nil
}

type answer struct {
	_ struct{} `cbor:",toarray"`
	// Refused comes with the News that say why.
	Refused bool
	News    routing.News

	Ledger *ledger
	Blocks [][]byte
	Next   triples.Key // empty after the last block
}

func (a answer) Check() error { return a.News.Check() }

// read visits the blocks that a question is about, until visit has had enough.
func (a *Auditor) read(ctx context.Context, q question, response *answer, visit func(*block.Block) bool) error {
	view, err := a.keeper.View(ctx)
	if err != nil {
		return err
	}
	defer view.Release()
	if slices.ContainsFunc(q.Ranges, func(r triples.Range) bool { return !view.Answers(r) }) {
		*response = answer{Refused: true, News: a.router.About(q.Ranges)}
		return nil
	}
	for b, err := range view.ScanAll(q.Ranges) {
		if err = errors.Join(err, context.Cause(ctx)); err != nil || !visit(b) {
			return err
		}
	}
	return nil
}

func (a *Auditor) serveWeigh(ctx context.Context, _ peer.ID, q question) (answer, error) {
	sums := new(ledger)
	response := answer{Ledger: sums}
	err := a.read(ctx, q, &response, func(b *block.Block) bool {
		column := columnOf[b.Index()]
		for _, entry := range b.Entries() {
			if entry.Stamp().Deleted() {
				continue
			}
			hash := idOf(entry).hash()
			sums[hash%buckets][column].add(weight{Count: 1, Sum: hash})
			if column == subjects && !entry.Term(triples.Graph).IsZero() {
				sums[hash%buckets][namedSubjects].add(weight{Count: 1, Sum: hash})
			}
		}
		return true
	})
	return response, err
}

func (a *Auditor) serveList(ctx context.Context, _ peer.ID, q question) (answer, error) {
	var response answer
	size := 0
	err := a.read(ctx, q, &response, func(b *block.Block) bool {
		wanted := slices.DeleteFunc(b.Entries(), func(e block.Entry) bool { return !q.Buckets[idOf(e).hash()%buckets] })
		for _, packed := range block.Pack(wanted) {
			encoded := packed.Encode()
			response.Blocks, size = append(response.Blocks, encoded), size+len(encoded)
		}
		if size >= listSize {
			response.Next = b.Range().End
		}
		return response.Next == ""
	})
	return response, err
}
