package routing

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

// A Disk keeps encoded records by shard name.
type Disk interface {
	LoadRecords() ([][]byte, error)
	SaveRecords(map[keyspace.Key][]byte) error
}

// A Router keeps one peer's table, on disk too, and learns from other peers.
type Router struct {
	// Searches counts the times that [Router.Locate] had to ask other peers.
	Searches atomic.Int64

	overlay  *dht.Overlay
	endpoint *rpc.Endpoint
	disk     Disk

	known   atomic.Pointer[knowledge]
	changed chan struct{}

	mu      sync.Mutex
	unsaved map[keyspace.Key]bool
}

// A knowledge has this peer's own records beside the table, so that looking after them takes no walk through all.
type knowledge struct {
	table *Table
	own   Records
}

// with returns the knowledge of a later table, given the records in which that differs.
func (k *knowledge) with(table *Table, changed Records, self peer.ID) *knowledge {
	next, rest := &knowledge{table, make(Records, 0, len(k.own))}, k.own
	for _, record := range changed {
		at, isReplaced := slices.BinarySearchFunc(rest, record, func(a, b *Record) int { return byStart(a.Range, b.Range) })
		if next.own, rest = append(next.own, rest[:at]...), rest[at:]; isReplaced {
			rest = rest[1:]
		}
		if state := record.Holder(self).State; state != Absent && state != Gone {
			next.own = append(next.own, record)
		}
	}
	next.own = append(next.own, rest...)
	return next
}

// NewRouter reads the table from disk, and serves it to other peers.
func NewRouter(overlay *dht.Overlay, endpoint *rpc.Endpoint, disk Disk, founder peer.ID) (*Router, error) {
	saved, err := disk.LoadRecords()
	records := make(Records, len(saved))
	for i, encoded := range saved {
		err = errors.Join(err, rpc.Unmarshal(encoded, &records[i]))
	}
	if err = errors.Join(err, records.Check()); err != nil {
		return nil, fmt.Errorf("reading the holder records: %w", err)
	}
	r := &Router{overlay: overlay, endpoint: endpoint, disk: disk, changed: make(chan struct{}, 1), unsaved: map[keyspace.Key]bool{}}
	table, _ := NewTable(founder).Merge(records)
	r.known.Store(new(knowledge).with(table, table.All(), overlay.Self()))
	locate.Handle(endpoint, r.serveLocate)
	return r, nil
}

// Table returns what is known now.
func (r *Router) Table() *Table { return r.known.Load().table }

// Own returns the table's records of the shards that this peer has not dropped, in
// key order. The caller must not change the list.
func (r *Router) Own() Records { return r.known.Load().own }

// Changed gets a signal when a record that names this peer has changed.
func (r *Router) Changed() <-chan struct{} { return r.changed }

// Learn merges records into the table. Those that name this peer are promises,
// and are on disk before anyone can see them. The rest are saved with the next.
func (r *Router) Learn(records Records) error {
	if r.Table().knows(records) {
		return nil // the usual case, which need not wait for a save
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	table, changed := r.Table().Merge(records)
	for _, record := range changed {
		r.unsaved[record.Range.Start] = true
	}
	own := slices.ContainsFunc(changed, func(record *Record) bool { return record.Holder(r.overlay.Self()).State != Absent })
	if !own {
		r.known.Store(&knowledge{table, r.Own()})
		return nil
	}
	if err := r.save(table); err != nil {
		return err
	}
	r.known.Store(r.known.Load().with(table, changed, r.overlay.Self()))
	select {
	case r.changed <- struct{}{}:
	default:
	}
	return nil
}

func (t *Table) knows(records Records) bool {
	merged, _ := t.Merge(records)
	return merged == t
}

// Save writes the records that are not on disk yet.
func (r *Router) Save() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.save(r.Table())
}

func (r *Router) save(table *Table) error {
	if len(r.unsaved) == 0 {
		return nil
	}
	encoded := map[keyspace.Key][]byte{}
	for name := range r.unsaved {
		record := table.records[table.place(name)]
		var err error
		if encoded[record.Range.Start], err = rpc.Marshal(record); err != nil {
			return err
		}
	}
	if err := r.disk.SaveRecords(encoded); err != nil {
		return err
	}
	clear(r.unsaved)
	return nil
}

// News is records for another peer, with the addresses of their holders.
type News struct {
	_        struct{} `cbor:",toarray"`
	Records  Records
	Contacts []dht.Contact
}

// Check refuses malformed news.
func (n News) Check() error { return n.Records.Check() }

// Tell prepares records for sending.
func (r *Router) Tell(records Records) News {
	news := News{Records: records}
	told := map[peer.ID]bool{}
	for _, record := range records {
		for _, holder := range record.Holders {
			if holder.State.Present() && !told[holder.Peer] {
				told[holder.Peer] = true
				news.Contacts = append(news.Contacts, r.overlay.Contact(holder.Peer))
			}
		}
	}
	return news
}

// Hear learns what another peer has told.
func (r *Router) Hear(news News) error {
	r.overlay.Learn(news.Contacts...)
	return r.Learn(news.Records)
}
