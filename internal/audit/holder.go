package audit

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/cespare/xxhash/v2"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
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

// The columns of a ledger. Each of the first three has all quads, and each of the next two those in named graphs.
// The last two have the entries of the q-gram indexes: those that are there, and those that the predicate index calls for.
const (
	subjects = iota
	predicates
	objects
	graphs
	namedSubjects
	grams
	dueGrams
	columns
)

var columnOf = map[keyspace.Index]int{
	keyspace.SubjectIndex: subjects, keyspace.PredicateIndex: predicates, keyspace.ObjectIndex: objects, keyspace.GraphIndex: graphs,
	keyspace.GramIndex: grams,
}

// A ledger sums up live quads by a hash that is the same in every index.
type ledger [buckets][columns]weight

type weight struct {
	_          struct{} `cbor:",toarray"`
	Count, Sum uint64
}

func (w *weight) add(other weight) { w.Count, w.Sum = w.Count+other.Count, w.Sum+other.Sum }

type quadID [4]keyspace.ID

// A namer tells the quads that entries stand for. It hashes the predicate of a gram only where that changes.
type namer struct {
	iri string
	id  keyspace.ID
}

func (n *namer) idOf(index keyspace.Index, e block.Entry) quadID {
	id := quadID{e.ID(0), e.ID(1), e.ID(2), e.ID(3)}
	if index == keyspace.GramIndex {
		if gram := e.Term(keyspace.Predicate); gram.Value() != n.iri {
			n.iri, n.id = gram.Value(), keyspace.IDOf(qgram.Predicate(gram))
		}
		id[keyspace.Predicate] = n.id
	}
	return id
}

// weighGram is for an entry of the quad with a hash.
func weighGram(hash uint64, gram keyspace.ID) weight {
	var buffer [keyspace.IDSize + 8]byte
	return weight{Count: 1, Sum: xxhash.Sum64(binary.BigEndian.AppendUint64(gram.Append(buffer[:0]), hash))}
}

// weighDueGrams sums up the entries that some indexes must have for a live quad.
func weighDueGrams(indexes []qgram.Index, quad triples.Quad, hash uint64) (sum weight) {
	for _, index := range indexes {
		for entry := range index.Entries(quad) {
			sum.add(weighGram(hash, keyspace.IDOf(entry.Predicate)))
		}
	}
	return sum
}

func (q quadID) hash() uint64 {
	var buffer [4 * keyspace.IDSize]byte
	return xxhash.Sum64(q[3].Append(q[2].Append(q[1].Append(q[0].Append(buffer[:0])))))
}

type question struct {
	_       struct{} `cbor:",toarray"`
	Ranges  routing.Ranges
	Buckets [buckets]bool // to list
	Indexes []qgram.Index // that are Ready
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
	Next   keyspace.Key // empty after the last block
}

func (a answer) Check() error { return a.News.Check() }

// read visits the blocks that a question is about, until visit has had enough.
func (a *Auditor) read(ctx context.Context, q question, response *answer, visit func(*block.Block) bool) error {
	view, err := a.keeper.View(ctx)
	if err != nil {
		return err
	}
	defer view.Release()
	if slices.ContainsFunc(q.Ranges, func(r keyspace.Range) bool { return !view.Answers(r) }) ||
		slices.ContainsFunc(q.Indexes, func(index qgram.Index) bool { return !view.Table.Catalog().Serves(index) }) {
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
	var names namer
	err := a.read(ctx, q, &response, func(b *block.Block) bool {
		column := columnOf[b.Index()]
		for _, entry := range b.Entries() {
			if entry.Stamp().Deleted() {
				continue
			}
			hash := names.idOf(b.Index(), entry).hash()
			bucket, w := &sums[hash%buckets], weight{Count: 1, Sum: hash}
			switch {
			case column == subjects && !entry.Term(keyspace.Graph).IsZero():
				bucket[namedSubjects].add(w)
			case column == predicates && len(q.Indexes) > 0:
				bucket[dueGrams].add(weighDueGrams(q.Indexes, entry.Quad(), hash))
			case column == grams:
				w = weighGram(hash, entry.ID(keyspace.Predicate))
			}
			bucket[column].add(w)
		}
		return true
	})
	return response, err
}

func (a *Auditor) serveList(ctx context.Context, _ peer.ID, q question) (answer, error) {
	var response answer
	var names namer
	size := 0
	err := a.read(ctx, q, &response, func(b *block.Block) bool {
		wanted := slices.DeleteFunc(b.Entries(), func(e block.Entry) bool { return !q.Buckets[names.idOf(b.Index(), e).hash()%buckets] })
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
