package logs

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
)

// libp2pLoggers cannot be asked of go-log, which hears of most only when they first speak.
var libp2pLoggers = strings.Fields(`
	autonat autonatv2 autorelay basichost blankhost connmgr dht dht.pb dht/RtDiversityFilter dht/RtRefreshManager
	dht/netsize diversityFilter eventbus internal/nat ipns nat net/identify observedaddrs p2p-circuit p2p-config
	p2p-holepunch peerstore ping providers pstoremanager quic-transport quicreuse rcmgr relay reuseport-transport
	routedhost swarm2 table tcp-demultiplex tcp-tpt upgrader webrtc-transport webrtc-transport-pion webrtc-udpmux
	websocket-transport webtransport`)

// A spelling hands errors on as their text. go-log's bridge would encode their fields, and show most as {}.
type spelling struct{ slog.Handler }

func (s spelling) Handle(ctx context.Context, record slog.Record) error {
	spelt := slog.NewRecord(record.Time, record.Level, record.Message, record.PC)
	for attr := range record.Attrs {
		if err, ok := attr.Value.Any().(error); ok {
			attr = slog.String(attr.Key, fmt.Sprint(err)) // which survives a nil pointer
		}
		spelt.AddAttrs(attr)
	}
	return s.Handler.Handle(ctx, spelt)
}

func (s spelling) WithAttrs(attrs []slog.Attr) slog.Handler {
	return spelling{s.Handler.WithAttrs(attrs)}
}

func (s spelling) WithGroup(name string) slog.Handler { return spelling{s.Handler.WithGroup(name)} }
