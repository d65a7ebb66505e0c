package node

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/multiformats/go-multiaddr"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/folder"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/memnet"
	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/internal/store"
)

const (
	// DefaultReplicas lets a shard lose one holder and still be written.
	DefaultReplicas = 3
	// DefaultShardSize is in entries. Such a shard moves in a fraction of a
	// second, and is still worth a message.
	DefaultShardSize = 32000
	// DefaultRepairAfter outlasts a reboot, which should not move any data.
	DefaultRepairAfter = 10 * time.Minute
	// DefaultTombstoneGrace outlasts a week away, after which a journal can still be finished as it was.
	DefaultTombstoneGrace = 10 * 24 * time.Hour
	// DefaultMemory is in bytes. It has room to cache what most queries read of ten million triples.
	DefaultMemory = 1 << 30

	// minMemory is about what an idle peer takes.
	minMemory = 64 << 20
	// minTombstoneGrace keeps the passes that collect them, four in each period, from running without pause.
	minTombstoneGrace = time.Second
	// maxReplicas is the number of peers that a Kademlia lookup returns.
	maxReplicas  = 20
	minShardSize = 2

	defaultListen = "/ip4/0.0.0.0/tcp/0"
)

// Config says how to open a peer. Only Dir is needed.
type Config struct {
	// Dir is the data folder. It is made if it does not exist.
	Dir string
	// Join is an invitation. It is needed only at the first start.
	Join string

	// Listen and Announce are multiaddrs, and are kept for later starts. The
	// default is TCP on all interfaces; a port 0 becomes a free port, which is
	// kept too. Announce, if set, is what other peers are told to dial.
	Listen, Announce []string

	// Replicas and ShardSize count only when an overlay is founded. Zero means the default.
	Replicas, ShardSize int

	// Light makes a peer that queries and loads, but stores no shards and need
	// not be dialled. It counts only when the peer joins.
	Light bool

	// RepairAfter is how long a co-holder may be silent before it is replaced. Zero means the default.
	RepairAfter time.Duration

	// TombstoneGrace is how long a delete is remembered. What is older than that when it
	// comes, from a slow write or a peer that was away, is set aside. Zero means the default.
	TombstoneGrace time.Duration

	// Memory is the budget in bytes from which caches, the sorting of loads and the
	// limits of queries follow. It does not set Go's memory limit, which belongs to
	// the program. Zero means the default.
	Memory int64

	// AllowFetch lists all that may be reached for LOAD, JSON-LD contexts, outside
	// endpoints and traversals: CIDR ranges, and "public", which is the default.
	AllowFetch []string
	// HostRate is the requests a second that all traversals together make of one host. Zero means the default.
	HostRate float64
	// Credentials are used for every query that starts at this peer.
	Credentials []Credential

	// The limits of queries on this peer; docs/limits.md has their defaults, for which zero stands.
	//
	// ConcurrentQueries may start here and run at once. A further one waits a few
	// seconds, and then fails with [ErrUnavailable].
	ConcurrentQueries int
	// QueryTime ends a query with [context.DeadlineExceeded]. The time that its
	// reader takes does not count, and an export has no limit.
	QueryTime time.Duration
	// QueryMemory is the bytes that one query may hold here, and TotalQueryMemory
	// those of all, whichever peer they started at. Beyond comes [ErrTooLarge].
	QueryMemory, TotalQueryMemory int64
	// SortMemory is the bytes that a query may hold before its sorts, groups and
	// tables go to disk. All queries together may have SpillSpace bytes there.
	SortMemory, SpillSpace int64

	seat *memnet.Seat // of a simulated peer
}

// check finds what can be found wrong before the folder is touched.
func (c Config) check() (*dht.Invitation, error) {
	switch {
	case c.Dir == "":
		return nil, errors.New("a peer needs a data folder")
	case c.Replicas < 0 || c.Replicas > maxReplicas:
		return nil, fmt.Errorf("replicas must be between 1 and %d", maxReplicas)
	case c.ShardSize != 0 && c.ShardSize < minShardSize:
		return nil, fmt.Errorf("the shard size must be at least %d entries", minShardSize)
	case !(c.HostRate >= 0):
		return nil, errors.New("the rate of requests to a host must not be negative")
	case c.RepairAfter < 0:
		return nil, errors.New("the time before a repair must not be negative")
	case c.TombstoneGrace != 0 && c.TombstoneGrace < minTombstoneGrace:
		return nil, fmt.Errorf("tombstones must be kept for at least %v", minTombstoneGrace)
	case c.Memory != 0 && c.Memory < minMemory:
		return nil, fmt.Errorf("a peer needs at least %d MiB of memory", minMemory>>20)
	case min(int64(c.ConcurrentQueries), int64(c.QueryTime), c.QueryMemory, c.TotalQueryMemory, c.SortMemory, c.SpillSpace) < 0:
		return nil, errors.New("a limit of queries must not be negative")
	}
	for _, addresses := range [][]string{c.Listen, c.Announce} {
		if _, err := parseAddresses(addresses); err != nil {
			return nil, err
		}
	}
	if c.Join == "" {
		return nil, nil
	}
	invitation, err := dht.ParseInvitation(c.Join)
	return &invitation, err
}

func parseAddresses(texts []string) ([]multiaddr.Multiaddr, error) {
	addresses := make([]multiaddr.Multiaddr, len(texts))
	for i, text := range texts {
		address, err := multiaddr.NewMultiaddr(text)
		if err != nil || len(address) != 2 || address[1].Code() != multiaddr.P_TCP {
			return nil, fmt.Errorf("%q is not a TCP multiaddr, such as /ip4/127.0.0.1/tcp/4001", text)
		}
		addresses[i] = address
	}
	return addresses, nil
}

// A budget divides a peer's memory, in bytes.
type budget struct {
	store   store.Options
	sortRun int
}

func (c Config) budget() budget {
	// Longer runs would sort no faster, and are written while nothing else is left to do at the end of a file.
	const longestRun = 256 << 20
	memory := int(min(cmp.Or(c.Memory, DefaultMemory), math.MaxInt))
	b := budget{store.Options{Memory: memory / 2}, min(memory/32, longestRun)}
	if c.seat != nil {
		// Many peers share one machine, and none outlives the process.
		b.store = store.Options{Memory: memory / 16, SmallTables: true, NoSync: true}
	}
	return b
}

// scratchFolder, in the data folder, has the files of queries that spill.
const scratchFolder = "spill"

// queryLimits lets the sizes that are not set follow those that are.
func (c Config) queryLimits() operators.Limits {
	total := cmp.Or(c.TotalQueryMemory, max(cmp.Or(c.Memory, DefaultMemory), c.QueryMemory))
	each := cmp.Or(c.QueryMemory, total/limits.QueryShare)
	return operators.Limits{
		Queries: cmp.Or(c.ConcurrentQueries, limits.ConcurrentQueries),
		Time:    cmp.Or(c.QueryTime, limits.QueryTime),
		Sizes: spill.Settings{
			Dir: folder.Folder(c.Dir).Path(scratchFolder), QueryMemory: each, TotalMemory: total,
			SortMemory: cmp.Or(c.SortMemory, min(each, total)/limits.SortShare), Space: cmp.Or(c.SpillSpace, limits.SpillSpace),
		},
	}
}
