package fetch

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// A Policy says which addresses may be dialled. The zero Policy allows none.
type Policy struct {
	anywhere, public bool
	ranges           []netip.Prefix
}

// Anywhere is for a program that acts for its own user alone. No other policy
// uses the environment's proxy, since a proxy dials where no policy can see.
var Anywhere = Policy{anywhere: true}

var (
	// Outside globalUnicast lie IPv6's loopback, private, link-local, multicast
	// and NAT64 addresses.
	globalUnicast = netip.MustParsePrefix("2000::/3")

	// special follows IANA's registries of special-purpose addresses.
	special = []netip.Prefix{
		netip.MustParsePrefix("0.0.0.0/8"),       // this host
		netip.MustParsePrefix("10.0.0.0/8"),      // private
		netip.MustParsePrefix("100.64.0.0/10"),   // carrier-grade NAT
		netip.MustParsePrefix("127.0.0.0/8"),     // loopback
		netip.MustParsePrefix("169.254.0.0/16"),  // link-local
		netip.MustParsePrefix("172.16.0.0/12"),   // private
		netip.MustParsePrefix("192.0.0.0/24"),    // protocol assignments
		netip.MustParsePrefix("192.0.2.0/24"),    // documentation
		netip.MustParsePrefix("192.88.99.0/24"),  // 6to4 relays
		netip.MustParsePrefix("192.168.0.0/16"),  // private
		netip.MustParsePrefix("198.18.0.0/15"),   // benchmarks
		netip.MustParsePrefix("198.51.100.0/24"), // documentation
		netip.MustParsePrefix("203.0.113.0/24"),  // documentation
		netip.MustParsePrefix("224.0.0.0/4"),     // multicast
		netip.MustParsePrefix("240.0.0.0/4"),     // reserved, and broadcast
		netip.MustParsePrefix("2001::/23"),       // protocol assignments, Teredo among them
		netip.MustParsePrefix("2001:db8::/32"),   // documentation
		netip.MustParsePrefix("2002::/16"),       // 6to4
		netip.MustParsePrefix("3fff::/20"),       // documentation
	}
)

// ParsePolicy reads the values of --allow-fetch: CIDRs, single addresses and
// "public". None at all means "public".
func ParsePolicy(allowed []string) (Policy, error) {
	policy := Policy{public: len(allowed) == 0}
	for _, text := range allowed {
		text = strings.TrimSpace(text)
		if strings.EqualFold(text, "public") {
			policy.public = true
			continue
		}
		prefix, err := parseRange(text)
		if err != nil {
			return Policy{}, fmt.Errorf(`--allow-fetch takes "public", an IP address or a range such as 10.0.0.0/8, not %q`, text)
		}
		policy.ranges = append(policy.ranges, prefix)
	}
	return policy, nil
}

func parseRange(text string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(text); err == nil {
		text = fmt.Sprintf("%s/%d", text, address.BitLen())
	}
	prefix, err := netip.ParsePrefix(text)
	if prefix = prefix.Masked(); prefix.Addr().Is4In6() {
		prefix = netip.PrefixFrom(prefix.Addr().Unmap(), prefix.Bits()-(128-32))
	}
	return prefix, err
}

// Allows reports whether address may be dialled. An IPv4-mapped address is
// judged as the IPv4 address that the system dials for it.
func (p Policy) Allows(address netip.Addr) bool {
	address = address.Unmap().WithZone("")
	return address.IsValid() && (p.anywhere || p.public && isPublic(address) || within(p.ranges, address))
}

func isPublic(address netip.Addr) bool {
	return (address.Is4() || globalUnicast.Contains(address)) && !within(special, address)
}

func within(ranges []netip.Prefix, address netip.Addr) bool {
	return slices.ContainsFunc(ranges, func(r netip.Prefix) bool { return r.Contains(address) })
}

// staysOnHost reports whether nothing but loopback is allowed.
func (p Policy) staysOnHost() bool {
	leaves := func(r netip.Prefix) bool { return !r.Addr().IsLoopback() }
	return !p.anywhere && !p.public && !slices.ContainsFunc(p.ranges, leaves)
}
