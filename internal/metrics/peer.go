// Package metrics turns a peer's status, and the counts that its parts keep, into
// Prometheus series. It reads them at each scrape, and knows nothing of HTTP.
package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/triplemesh/triplemesh/internal/backstage"
	"github.com/triplemesh/triplemesh/internal/disk"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/node"
)

// Prefix begins the name of each series.
const Prefix = "triplemesh_"

// Read returns the series of a peer as they are now.
func Read(peer *node.Node) (prometheus.Gatherer, error) {
	status, err := peer.Status()
	if err != nil {
		return nil, err
	}
	var r reading
	parts := backstage.PartsOf(peer)
	r.addStatus(status)
	r.addRouting(parts)
	r.addSources(parts)
	r.addStorage(parts)
	r.addRepair(parts)
	registry := prometheus.NewRegistry()
	return registry, registry.Register(r)
}

type reading []prometheus.Metric

func (r reading) Describe(chan<- *prometheus.Desc) {}

func (r reading) Collect(to chan<- prometheus.Metric) {
	for _, metric := range r {
		to <- metric
	}
}

func (r *reading) add(kind prometheus.ValueType, name, help string, labels prometheus.Labels, value float64) {
	*r = append(*r, prometheus.MustNewConstMetric(prometheus.NewDesc(Prefix+name, help, nil, labels), kind, value))
}

func (r *reading) gauge(name, help string, value int64) {
	r.add(prometheus.GaugeValue, name, help, nil, float64(value))
}

func (r *reading) counter(name, help string, value int64) { r.counterWith(nil, name, help, value) }

func (r *reading) counterWith(labels prometheus.Labels, name, help string, value int64) {
	r.add(prometheus.CounterValue, name, help, labels, float64(value))
}

// addStatus names its gauges after the fields of /status.
func (r *reading) addStatus(s node.Status) {
	oneIf := map[bool]int{true: 1}
	for _, g := range []struct {
		name, help string
		value      int
	}{
		{"peers", "Live peers known, this one included.", s.Peers},
		{"silent_peers", "Co-holders that do not answer.", len(s.SilentPeers)},
		{"entries", "Index entries held here.", s.Entries},
		{"tombstones", "Deleted entries remembered here.", s.Tombstones},
		{"shards", "Shards held here.", s.Shards},
		{"under_replicated", "Shards here with too few complete holders within reach.", s.UnderReplicated},
		{"last_copies", "Shards here with one complete holder within reach.", s.LastCopies},
		{"unreachable", "Shards here with no complete holder within reach.", s.Unreachable},
		{"stale", "Shards here whose answers are marked as possibly stale.", s.Stale},
		{"damaged_blocks", "Damaged blocks not yet fetched again.", s.DamagedBlocks},
		{"writes", "Writes accepted here and not finished.", s.Writes},
		{"hand_overs", "Hand-overs outstanding.", s.HandOvers},
		{"repairs_pending", "Shards here whose silent holders are being replaced.", s.Repairs - s.Repaired},
		{"plans", "Copies of plans being worked on.", s.Plans},
		{"settled", "1 if nothing is outstanding and no co-holder is silent.", oneIf[s.Settled]},
	} {
		r.gauge(g.name, g.help, int64(g.value))
	}
}

func (r *reading) addRouting(p backstage.Parts) {
	for purpose := range p.Endpoint.Traffic {
		traffic := &p.Endpoint.Traffic[purpose]
		for direction, meter := range map[string]*rpc.Meter{"sent": &traffic.Sent, "received": &traffic.Received} {
			labels := prometheus.Labels{"direction": direction, "purpose": rpc.Purpose(purpose).String()}
			r.counterWith(labels, "peer_messages_total", "Requests and responses between this peer and others.", meter.Messages.Load())
			r.counterWith(labels, "peer_bytes_total", "Bytes of requests and responses between this peer and others, before encryption.", meter.Bytes.Load())
		}
	}
	r.counter("unanswered_calls_total", "Calls to other peers that got no response.", p.Endpoint.Unanswered.Load())
	for kind, count := range map[string]int64{"peers": p.Overlay.Lookups.Load(), "holders": p.Router.Searches.Load()} {
		r.counterWith(prometheus.Labels{"of": kind}, "lookups_total", "Lookups of the peers closest to a name, and of the holders of shards.", count)
	}
	counts := &p.Engine.Counts
	for routing := plan.Parallel; routing <= plan.Local; routing++ {
		r.counterWith(prometheus.Labels{"routing": routing.String()}, "routing_choices_total",
			"Batches that this peer has routed to the holders of a pattern.", counts.Courses[routing].Load())
	}
	for how, count := range map[string]int64{"reroute": counts.Reroutes.Load(), "restart": counts.Restarts.Load()} {
		r.counterWith(prometheus.Labels{"by": how}, "failovers_total", "Times that a query went on without a peer.", count)
	}
}

// addSources names no endpoint: readers choose those, and anyone may read the series.
func (r *reading) addSources(p backstage.Parts) {
	for outcome, count := range p.Remote.Requests() {
		r.counterWith(prometheus.Labels{"outcome": outcome}, "source_requests_total", "HTTP requests to outside SPARQL endpoints.", int64(count))
	}
}

func (r *reading) addStorage(p backstage.Parts) {
	// A disk that cannot be measured must not cost the other series, which may tell why.
	if used, err := disk.Used(p.Dir); err == nil {
		r.gauge("disk_used_bytes", "Disk space that the data folder takes.", used)
	}
	if volume, err := disk.Measure(p.Dir); err == nil {
		r.gauge("disk_free_bytes", "Free space on the volume of the data folder.", volume.Free)
	}
	counts := p.Store.Counts()
	r.counter("store_commits_total", "Transactions that changed entries.", counts.Commits)
	r.counter("store_written_bytes_total", "Bytes of the transactions that changed entries.", counts.CommittedBytes)
	r.counter("cache_hits_total", "Blocks that were read from the cache.", counts.CacheHits)
	r.counter("cache_misses_total", "Blocks that were not in the cache.", counts.CacheMisses)
	r.gauge("cache_bytes", "Memory of the cached blocks and hash tables.", counts.CacheBytes)
	r.gauge("cache_limit_bytes", "Memory that the cache may take.", counts.CacheLimit)
	memory, scratch := p.Engine.InUse()
	r.gauge("query_memory_bytes", "Memory that queries hold here, wherever they started.", memory)
	r.gauge("query_spill_bytes", "Scratch space that queries hold here.", scratch)
}

func (r *reading) addRepair(p backstage.Parts) {
	counts := &p.Keeper.Counts
	r.counter("shards_taken_over_total", "Shards of which this peer has completed a copy.", counts.TakenOver.Load())
	r.counter("shards_handed_over_total", "Shards that this peer has left to others.", counts.HandedOver.Load())
	r.counter("repairs_total", "Shards in which this peer has recorded a lost holder as replaced.", counts.Replaced.Load())
	r.counter("copied_bytes_total", "Bytes of the blocks that this peer has fetched for its copies.", counts.CopiedBytes.Load())
	r.counter("refetched_blocks_total", "Damaged blocks that this peer has given up, to fetch them again.", counts.Refetched.Load())
}
