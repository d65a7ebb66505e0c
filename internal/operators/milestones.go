package operators

import (
	"context"
	"encoding/binary"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

// An outlook is the values of one predicate that a walk has ahead of it.
type outlook struct {
	_          struct{} `cbor:",toarray"`
	Keys       keyspace.Range
	Descending bool
}

// A stretch describes the first shard of an outlook. Like all statistics, it may be wrong by any amount.
type stretch struct {
	_          struct{} `cbor:",toarray"`
	Keys       keyspace.Range
	Entries    int
	Milestones []milestone // ever further apart
}

// A milestone says how many entries come before an Order.
type milestone struct {
	_       struct{} `cbor:",toarray"`
	Order   uint64
	Entries int
}

func (o outlook) firstShard(table *routing.Table) *routing.Record {
	shards := table.Overlapping(o.Keys)
	if o.Descending {
		return shards[len(shards)-1]
	}
	return shards[0]
}

// beginsWith reports whether some keys are the first of the outlook.
func (o outlook) beginsWith(keys keyspace.Range) bool {
	return keys.Valid() && o.Keys.Intersect(keys) == keys && (o.Descending && keys.End == o.Keys.End || !o.Descending && keys.Start == o.Keys.Start)
}

// orderAtEnd returns the Order at which a walk leaves some keys, short of the outlook's own end.
func (o outlook) orderAtEnd(keys keyspace.Range) uint64 {
	key := keys.End
	if o.Descending {
		key = keys.Start
	}
	var order [8]byte
	copy(order[:], key[min(len(key), keyspace.LeadSize):])
	return binary.BigEndian.Uint64(order[:])
}

// measure decodes only the first blocks. For the others, their bounds and counts do.
func (o outlook) measure(view replica.View, keys keyspace.Range) (*stretch, error) {
	const decoded, mostPieces = 256, 1024
	s := &stretch{Keys: keys}
	var last milestone
	mark := func(order uint64) {
		isNew := len(s.Milestones) == 0 || order != last.Order
		if last.Order = order; isNew && 2*s.Entries >= 3*last.Entries {
			last.Entries = s.Entries
			s.Milestones = append(s.Milestones, last)
		}
	}
	bounds := slices.Concat([]keyspace.Key{keys.Start}, view.Bounds(keys, mostPieces, 1), []keyspace.Key{keys.End})
	for i := range len(bounds) - 1 {
		at := i
		if o.Descending {
			at = len(bounds) - 2 - i
		}
		piece := keyspace.Range{Start: bounds[at], End: bounds[at+1]}
		if s.Entries < decoded {
			orders, err := o.ordersIn(view, piece)
			if err != nil {
				return nil, err
			}
			for _, order := range orders {
				mark(order)
				s.Entries++
			}
			continue
		}
		live, _, err := view.Count(piece)
		if err != nil {
			return nil, err
		}
		if s.Entries += live; i < len(bounds)-2 {
			mark(o.orderAtEnd(piece))
		}
	}
	return s, nil
}

func (o outlook) ordersIn(view replica.View, keys keyspace.Range) (orders []uint64, _ error) {
	for b, err := range view.Scan(keys) {
		if err != nil {
			return nil, err
		}
		for i := range b.Len() {
			if entry := b.At(i); !entry.Stamp().Deleted() {
				orders = append(orders, keyspace.OrderOf(entry.Term(keyspace.Object)))
			}
		}
	}
	if o.Descending {
		slices.Reverse(orders)
	}
	return orders, nil
}

// stretchAhead returns nil if no holder tells in time.
func (e *Engine) stretchAhead(ctx context.Context, ahead outlook) *stretch {
	if known := e.stretches.get(ahead, e.router.Table()); known != nil {
		return known
	}
	ctx, cancel := e.withSurveyPatience(ctx)
	defer cancel()
	var failed []peer.ID
	for ctx.Err() == nil {
		table := e.router.Table()
		first := routing.Ranges{ahead.firstShard(table).Range}
		holder := table.Assign(first, first, e.choice(e.endpoint.Self(), failed))[0].Peer
		if holder == "" {
			break
		}
		found, err := survey.Call(rpc.WithPace(ctx, rpc.Brisk), e.endpoint, holder, inquiry{Outlook: &ahead})
		if err == nil && e.router.Hear(found.News) == nil && found.Stretch != nil && ahead.beginsWith(found.Stretch.Keys) {
			e.stretches.put(ahead, e.router.Table(), found.Stretch)
			return found.Stretch
		}
		if err != nil || e.router.Table() == table {
			if holder == e.endpoint.Self() {
				break
			}
			failed = append(failed, holder)
		}
	}
	return nil
}

// stretches spare a walk that is repeated its first round trip. One lasts for a
// minute, until this peer writes, or until it learns of a cut in the outlook.
type stretches struct {
	mu    sync.Mutex
	known map[outlook]knownStretch
}

type knownStretch struct {
	*stretch
	shards int
	since  time.Time
}

func (s *stretches) get(ahead outlook, table *routing.Table) *stretch {
	s.mu.Lock()
	defer s.mu.Unlock()
	if known := s.known[ahead]; time.Since(known.since) < time.Minute && known.shards == len(table.Overlapping(ahead.Keys)) {
		return known.stretch
	}
	return nil
}

func (s *stretches) put(ahead outlook, table *routing.Table, found *stretch) {
	const most = 1024
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.known == nil || len(s.known) == most {
		s.known = map[outlook]knownStretch{}
	}
	s.known[ahead] = knownStretch{found, len(table.Overlapping(ahead.Keys)), time.Now()}
}

func (s *stretches) forget() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.known = nil
}
