package lease

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/logs"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

var log = logs.Replica

const (
	// term is how long a lease lasts, and so the longest wait of a write that skips a holder.
	term = 3 * time.Second
	// drift is added to that wait, for clocks that run at different rates.
	drift         = term / 20
	renewInterval = term / 3
	// lasting is the age up to which a grant outlasts the next round with time to spare.
	lasting = renewInterval * 5 / 4
)

// A Disk keeps small values by name.
type Disk interface {
	LoadNotes() (map[string][]byte, error)
	SaveNotes(map[string][]byte) error
}

// An Office renews one peer's lease, and is a witness for others.
type Office struct {
	self     peer.ID
	overlay  *dht.Overlay
	endpoint *rpc.Endpoint
	router   *routing.Router
	disk     Disk
	// dropAfter is how long a silent witness is kept where there is none to take its place.
	dropAfter time.Duration

	expiry     atomic.Pointer[time.Time] // nil without a lease
	noticed    atomic.Pointer[time.Time] // when the peer last got a new notice while it had a lease
	wasResting atomic.Bool               // in the last round
	hurry      chan struct{}
	changed    chan struct{}
	outdated   chan struct{}

	mu          sync.Mutex
	own         own
	grants      map[peer.ID]grant
	dossiers    map[peer.ID]*dossier
	roundEnds   chan struct{} // closed at the end of the next round that starts
	turn        int
	isDeparting bool
	isClosed    bool
}

// own is what a peer keeps of its own panel.
type own struct {
	Panel *Panel
	// Former is the panel before, until enough of its witnesses know the new one.
	Former *Panel
	// IsKnown is set once a witness has heard of this run. Until then a start does
	// not count, or an old copy of the folder could catch up by starting often.
	IsKnown, IsOutdated bool
}

// Open reads what the peer has promised, and sets up the calls that a witness serves.
func Open(overlay *dht.Overlay, endpoint *rpc.Endpoint, router *routing.Router, disk Disk, dropAfter time.Duration) (*Office, error) {
	o := &Office{
		self: overlay.Self(), overlay: overlay, endpoint: endpoint, router: router, disk: disk, dropAfter: dropAfter,
		hurry: make(chan struct{}, 1), changed: make(chan struct{}, 1), outdated: make(chan struct{}), roundEnds: make(chan struct{}),
		own: own{Panel: new(Panel)}, grants: map[peer.ID]grant{}, dossiers: map[peer.ID]*dossier{},
	}
	if err := o.load(); err != nil {
		return nil, fmt.Errorf("reading the panels of witnesses: %w", err)
	}
	if o.own.IsOutdated {
		return nil, ErrOutdated
	}
	if o.reckon(); o.own.IsKnown || o.own.Panel.Version == 0 {
		started := own{Panel: &Panel{Version: o.own.Panel.Version + 1, Run: rand.Uint64(), Witnesses: o.own.Panel.Witnesses}, Former: o.own.Former}
		if err := o.setOwn(started); err != nil {
			log.Warnw("noting the start", "error", err) // a full disk must not keep the peer from serving reads
		}
	}
	renew.Handle(endpoint, o.serveRenew)
	notify.Handle(endpoint, o.serveNotify)
	return o, nil
}

// load takes each lease that the last run may have given for one that is given now.
func (o *Office) load() error {
	notes, err := o.disk.LoadNotes()
	for name, encoded := range notes {
		if p := peer.ID(name); p == o.self {
			err = errors.Join(err, rpc.Unmarshal(encoded, &o.own))
		} else {
			o.dossiers[p] = &dossier{granted: time.Now()}
			err = errors.Join(err, rpc.Unmarshal(encoded, &o.dossiers[p].filed))
		}
	}
	return err
}

func (o *Office) save(p peer.ID, value any) error {
	encoded, err := rpc.Marshal(value)
	if err != nil {
		return err
	}
	return o.disk.SaveNotes(map[string][]byte{string(p): encoded})
}

// setOwn needs the lock, as do all methods below that are not exported and make no call.
func (o *Office) setOwn(next own) error {
	if err := o.save(o.self, next); err != nil {
		return err
	}
	if next.Panel != o.own.Panel {
		signal(o.changed)
	}
	o.own = next
	o.reckon()
	return nil
}

// propose begins the change to a new panel.
func (o *Office) propose(witnesses []peer.ID) error {
	next := o.own
	if next.Former == nil {
		next.Former = next.Panel
	}
	next.Panel = &Panel{Version: next.Panel.Version + 1, Run: next.Panel.Run, Witnesses: witnesses}
	return o.setOwn(next)
}

func signal(to chan<- struct{}) {
	select {
	case to <- struct{}{}:
	default:
	}
}

// Changed gets a signal when this peer has a new panel, which its co-holders must be told.
func (o *Office) Changed() <-chan struct{} { return o.changed }

// Panel returns this peer's panel.
func (o *Office) Panel() *Panel {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.own.Panel
}

// PanelFor returns the panel for a peer that may become a co-holder. It is not
// empty, since no notice could then be left, and no write could ever skip this peer.
func (o *Office) PanelFor(p peer.ID) (*Panel, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.own.Panel.Witnesses) == 0 && o.own.Former == nil {
		defer o.Hurry()
		if err := o.propose([]peer.ID{p}); err != nil {
			return nil, err
		}
	}
	return o.own.Panel, nil
}

// living returns the witnesses of a panel that the operator has not called gone.
func (o *Office) living(panel *Panel) []peer.ID {
	if panel == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(panel.Witnesses), func(p peer.ID) bool { return o.dossier(p).IsForgotten })
}
