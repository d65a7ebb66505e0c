package rpc

// A Purpose is what some calls are for.
type Purpose uint8

// The purposes. Upkeep is all that has no other: heartbeats, leases, records and comparisons.
const (
	ForUpkeep Purpose = iota
	ForQuery
	ForWrite
	ForCopy
	ForRelay
	purposes
)

func (p Purpose) String() string {
	return [purposes]string{"upkeep", "query", "write", "copy", "relay"}[p]
}

func (n Name) purpose() Purpose {
	switch n {
	case Run, Reply, Survey, Halt:
		return ForQuery
	case Write:
		return ForWrite
	case Copy:
		return ForCopy
	case Forward:
		return ForRelay
	default:
		return ForUpkeep
	}
}

// Traffic counts requests and responses, but no keep-alives.
type Traffic struct{ Sent, Received Meter }

func (e *Endpoint) trafficOf(call Name) *Traffic { return &e.Traffic[call.purpose()] }

func (m *Meter) add(frameSize int) {
	m.Messages.Add(1)
	m.Bytes.Add(int64(frameSize))
}
