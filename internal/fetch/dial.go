package fetch

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync/atomic"
	"syscall"
)

// hostsFileOnly finds names without asking a name server.
var hostsFileOnly = &net.Resolver{
	PreferGo: true,
	Dial:     func(context.Context, string, string) (net.Conn, error) { return nil, ErrForbidden },
}

// dial judges each address just before the system connects to it, so that no
// spelling of a host and no change in DNS gets round the policy.
func (f *Fetcher) dial(ctx context.Context, network, hostPort string) (net.Conn, error) {
	var triedOne atomic.Bool
	dialer := net.Dialer{Timeout: f.limits.Connect, Control: func(_, address string, _ syscall.RawConn) error {
		target, err := netip.ParseAddrPort(address)
		if err != nil {
			return err
		}
		if !f.policy.Allows(target.Addr()) {
			return failf(ErrForbidden, "the peer may not fetch from %s; to let it, start it with --allow-fetch %[1]s", target.Addr().WithZone(""))
		}
		triedOne.Store(true)
		return nil
	}}
	if f.policy.staysOnHost() {
		dialer.Resolver = hostsFileOnly // a lookup would leave the host too
	}
	conn, err := dialer.DialContext(ctx, network, hostPort)
	if lookup, ok := errors.AsType[*net.DNSError](err); ok && f.policy.staysOnHost() {
		return nil, failf(ErrForbidden, "the peer may fetch only from loopback; to let it reach %s, start it with --allow-fetch public or that host's address", lookup.Name)
	}
	if errors.Is(err, ErrForbidden) && triedOne.Load() {
		// Of a name's several addresses, the dialler reports only the first.
		return nil, fmt.Errorf("could not connect to %s at any address that --allow-fetch allows", hostPort)
	}
	return conn, err
}
