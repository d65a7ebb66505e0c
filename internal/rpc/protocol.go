// Package rpc carries calls between peers over reused libp2p streams. It knows
// the names of the calls, and nothing of what they say.
package rpc

import (
	"time"

	"github.com/libp2p/go-libp2p/core/protocol"

	"github.com/triplemesh/triplemesh/internal/logs"
)

var log = logs.Overlay

// Protocol ends in the version of the peer protocol, which covers every
// message, and the encodings of terms, keys and blocks inside them.
const Protocol protocol.ID = protocolFamily + "1"

const protocolFamily = "/triplemesh/peer/"

// A Name identifies a call on the wire.
type Name byte

// The calls of the peer protocol.
const (
	Welcome   Name = 1  // node: the overlay's settings, for a peer that joins
	Locate    Name = 2  // routing: the records that a peer knows for some ranges
	Exchange  Name = 3  // replica: two peers merge their records
	Pulse     Name = 4  // replica: the heartbeat; do our shared records agree?
	Arrive    Name = 5  // replica: a peer that starts asks which shards it is due
	Copy      Name = 6  // replica: a newcomer reads ranges from a holder
	Confirm   Name = 7  // replica: the digests of a holder's copies of some ranges
	Write     Name = 8  // replica: entries for the shards of one holder
	Run       Name = 9  // operators: a plan and its rows
	Reply     Name = 10 // operators: results and credit for the initiator
	Survey    Name = 11 // operators: a holder's statistics of some ranges
	Halt      Name = 12 // operators: stop an analyzed plan, and return its counts
	Forward   Name = 13 // rpc: a call for a peer that cannot be dialled
	Renew     Name = 14 // lease: a peer asks a witness for a lease, and for its notices
	Notify    Name = 15 // lease: notices for a peer that is to be skipped
	Suspend   Name = 16 // replica: a writer asks a holder for leave to skip others
	Summary   Name = 17 // replica: one digest of all entries that two holders share
	Reconcile Name = 18 // replica: a holder is to mend its copies now
	Forget    Name = 19 // replica: the operator's word that a peer is gone for good
	Weigh     Name = 20 // audit: digests of the quads in some ranges, whatever their index
	List      Name = 21 // audit: the entries behind some of those digests
	Progress  Name = 22 // indexer: the catalog of indexes, and how far a build has come
	Introduce Name = 23 // node: a peer's state and its co-holders, for the list of peers
)

const (
	// A peer that works on a call says so every keepAliveInterval. The caller
	// can thus tell a long call from a peer that froze or was cut off.
	keepAliveInterval = 400 * time.Millisecond
	// briskLimit is three keep-alives. A handshake's trips are added to it.
	briskLimit = 3 * keepAliveInterval
	// silenceLimit is generous, since a busy machine must not look dead.
	silenceLimit = 10 * time.Second
	// idleStreamsPerPeer are kept, since a call on a new stream costs five
	// times as much as on a used one.
	idleStreamsPerPeer = 8
)
