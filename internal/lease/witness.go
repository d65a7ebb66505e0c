package lease

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

const (
	renew  = rpc.Method[renewal, renewed](rpc.Renew)
	notify = rpc.Method[notification, notified](rpc.Notify)
)

// A dossier is what this peer knows of another, as its witness or its co-holder.
type dossier struct {
	filed
	granted time.Time // of the last lease
}

type filed struct {
	Panel *Panel // the latest that is known, or nil
	// Notices are records that call the peer Behind, and that it has not heeded yet.
	Notices     routing.Records
	IsForgotten bool
}

func (o *Office) dossier(p peer.ID) dossier {
	if d := o.dossiers[p]; d != nil {
		return *d
	}
	return dossier{}
}

// file changes a dossier, on disk first.
func (o *Office) file(p peer.ID, next dossier) error {
	before := o.dossier(p)
	if next.Panel != before.Panel || next.IsForgotten != before.IsForgotten || !slices.Equal(next.Notices, before.Notices) {
		if err := o.save(p, next.filed); err != nil {
			return err
		}
	}
	if o.dossiers[p] = &next; next.IsForgotten != before.IsForgotten {
		o.reckon()
	}
	return nil
}

func (d *dossier) learn(panel *Panel) {
	if panel != nil && (d.Panel == nil || panel.Version > d.Panel.Version) {
		d.Panel, d.IsForgotten = panel, false // it has been heard of
	}
}

// Note keeps the panel of another peer, if it is news.
func (o *Office) Note(p peer.ID, panel *Panel) error {
	if panel == nil || p == o.self {
		return nil
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	d := o.dossier(p)
	d.learn(panel)
	return o.file(p, d)
}

// PanelOf returns the latest panel that is known of another peer, or nil.
func (o *Office) PanelOf(p peer.ID) *Panel {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.dossier(p).Panel
}

// Forget takes the operator's word that a peer is gone for good. It no longer counts as anyone's witness.
func (o *Office) Forget(p peer.ID) error {
	if p == o.self {
		return nil
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	defer o.Hurry()
	d := o.dossier(p)
	d.IsForgotten = true
	return o.file(p, d)
}

// SetDeparting asks the peers that have this one as a witness to find another, or takes that back.
func (o *Office) SetDeparting(isDeparting bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.isDeparting = isDeparting
}

// IsReliedOn reports whether a running peer still has this one as a witness.
func (o *Office) IsReliedOn() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, d := range o.dossiers {
		// Unless it rests, a peer asks each of its witnesses at least once in so many rounds.
		if o.isWitnessIn(d) && time.Since(d.granted) < o.overlay.Stretch((panelSize+1)*renewInterval) {
			return true
		}
	}
	return false
}

func (o *Office) isWitnessIn(d *dossier) bool {
	return d.Panel != nil && slices.Contains(d.Panel.Witnesses, o.self)
}

type renewal struct {
	_      struct{} `cbor:",toarray"`
	Panel  *Panel
	Heeded routing.Records // the notices of the last response
	// IsLast gives the lease back, so that no write waits for a peer that has stopped.
	IsLast bool
	// IsBrief says that the panel comes without its witnesses, since this one has them.
	IsBrief bool
}

func (r renewal) Check() error {
	if r.Panel == nil {
		return errors.New("a renewal has no panel")
	}
	return errors.Join(r.Panel.Check(), r.Heeded.Check())
}

type renewed struct {
	_       struct{} `cbor:",toarray"`
	Notices routing.Records
	// IsOutdated says that the witness knows of a later start than the caller's folder does.
	IsOutdated, IsDeparting bool
}

func (r renewed) Check() error { return r.Notices.Check() }

func (o *Office) serveRenew(_ context.Context, from peer.ID, r renewal) (renewed, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	d := o.dossier(from)
	if d.Panel != nil && d.Panel.Run != r.Panel.Run && d.Panel.Version >= r.Panel.Version {
		return renewed{IsOutdated: true}, nil
	}
	if r.IsBrief && (d.Panel == nil || d.Panel.Version < r.Panel.Version) {
		return renewed{}, errors.New("the witness lacks the panel")
	}
	d.learn(r.Panel)
	d.Notices = slices.DeleteFunc(slices.Clone(d.Notices), func(notice *routing.Record) bool { return slices.ContainsFunc(r.Heeded, notice.Equal) })
	if d.IsForgotten, d.granted = false, time.Now(); r.IsLast {
		d.granted = time.Time{}
	}
	return renewed{Notices: d.Notices, IsDeparting: o.isDeparting}, o.file(from, d)
}

// A notification with no notices only asks whether the witness answers. Sent to the peer itself, it rouses it.
type notification struct {
	_       struct{} `cbor:",toarray"`
	Peer    peer.ID
	Notices routing.Records
}

func (n notification) Check() error { return n.Notices.Check() }

type notified struct {
	_     struct{}      `cbor:",toarray"`
	Panel *Panel        // the latest that the witness knows
	Wait  time.Duration // until the last lease that it gave has run out
}

func (n notified) Check() error { return n.Panel.Check() }

func (o *Office) serveNotify(ctx context.Context, from peer.ID, n notification) (notified, error) {
	if n.Peer == o.self && len(n.Notices) == 0 {
		return notified{}, o.wake(ctx, from)
	}
	if n.Peer == o.self {
		return notified{}, errors.New("no peer is its own witness")
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	d := o.dossier(n.Peer)
	for _, notice := range n.Notices {
		if !slices.ContainsFunc(d.Notices, notice.Equal) {
			d.Notices = append(slices.Clip(d.Notices), notice)
		}
	}
	return notified{Panel: d.Panel, Wait: max(0, time.Until(d.granted.Add(o.overlay.Stretch(term+drift))))}, o.file(n.Peer, d)
}
