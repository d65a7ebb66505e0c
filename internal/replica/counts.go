package replica

import "sync/atomic"

// Counts are what a keeper has done since its start.
type Counts struct {
	// TakenOver counts the shards in which this peer became complete, and HandedOver those that it dropped.
	TakenOver, HandedOver atomic.Int64
	// Replaced counts, shard by shard, the lost holders that this peer has written off.
	Replaced atomic.Int64
	// CopiedBytes are those of the blocks that it fetched for its own copies.
	CopiedBytes atomic.Int64
	// Refetched counts the damaged blocks that it gave up, to fetch them again.
	Refetched atomic.Int64
}
