package fetch

import (
	"net/netip"
	"strings"
	"testing"
)

// Nothing in this file dials.

func policyOf(t *testing.T, allowed string) Policy {
	t.Helper()
	policy, err := ParsePolicy(strings.Fields(allowed))
	if err != nil {
		t.Fatal(err)
	}
	return policy
}

func TestPolicyAllows(t *testing.T) {
	const public = `1.0.0.0 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 126.255.255.255 128.0.0.0 172.15.255.255
		172.32.0.0 192.169.0.0 198.20.0.0 223.255.255.255 2001:200::1 2a00::1 ::ffff:11.0.0.0`
	const others = `0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.0 100.127.255.255 127.0.0.1 127.255.255.255 169.254.0.1 172.16.0.0
		172.31.255.255 192.0.0.8 192.0.2.1 192.88.99.1 192.168.1.1 198.19.0.1 198.51.100.1 203.0.113.1 224.0.0.1 240.0.0.1
		255.255.255.255 :: ::1 ::1%lo fe80::1 fe80::1%eth0 fec0::1 fc00::1 fd00::1 ff0e::1 100::1 2001:db8::1 2001:db8::1%eth0
		3fff::1 5f00::1 ::ffff:127.0.0.1 ::ffff:10.0.0.1 ::10.0.0.1 ::ffff:0:10.0.0.1 64:ff9b::10.0.0.1 64:ff9b::11.0.0.0
		64:ff9b:1::1 2002:7f00:1::1 2002:b00::1 2001::f5ff:fffe`
	for _, c := range []struct{ allowed, yes, no string }{
		{"", public, others},
		{"PUBLIC", public, others},
		{"127.0.0.0/8", "127.0.0.1 127.9.9.9 ::ffff:127.0.0.1", public + " ::1 0.0.0.0 10.0.0.1"},
		{"public 10.1.2.3/16", public + " 10.1.0.0 10.1.255.255", "10.2.0.0 127.0.0.1"},
		{"10.0.0.1 ::1", "10.0.0.1 ::1", "10.0.0.2 ::2 127.0.0.1"},
		{"::ffff:10.0.0.0/104 ::ffff:127.0.0.1", "10.9.9.9 127.0.0.1", "11.0.0.0 127.0.0.2"},
		{"fe80::/10", "fe80::1%eth0", "fd00::1"},
		{"::/0", "::1 2a00::1", "10.0.0.1 ::ffff:10.0.0.1"},
		{"0.0.0.0/0 ::/0", public + " " + others, ""},
	} {
		policy := policyOf(t, c.allowed)
		for want, addresses := range map[bool]string{true: c.yes, false: c.no} {
			for text := range strings.FieldsSeq(addresses) {
				address := netip.MustParseAddr(text)
				if got := policy.Allows(address); got != want {
					t.Errorf("%q allows %s: %v", c.allowed, text, got)
				}
				if !Anywhere.Allows(address) || (Policy{}).Allows(address) {
					t.Errorf("Anywhere or the zero policy is wrong about %s", text)
				}
			}
		}
		if policy.Allows(netip.Addr{}) {
			t.Errorf("%q allows the zero address", c.allowed)
		}
	}
}

func TestBadPolicyIsRefused(t *testing.T) {
	for _, text := range []string{"", "localhost", "10.0.0.0/33", "10.0.0", "010.0.0.1", "10.0.0.1:80", "fe80::1%eth0", "all"} {
		if _, err := ParsePolicy([]string{"public", text}); err == nil || !strings.Contains(err.Error(), "--allow-fetch") {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestOnlyLoopbackNeedsNoNameServer(t *testing.T) {
	for allowed, want := range map[string]bool{
		"127.0.0.0/8 ::1": true, "127.0.0.1": true, "": false, "127.0.0.1 public": false, "127.0.0.1/7": false, "::1/127": false, "::1 10.0.0.0/8": false,
	} {
		if got := policyOf(t, allowed).staysOnHost(); got != want {
			t.Errorf("%q: got %v", allowed, got)
		}
	}
}

func TestOnlyAnywhereUsesAProxy(t *testing.T) {
	if New(policyOf(t, "0.0.0.0/0 ::/0"), Limits{}).transport.Proxy != nil || New(Anywhere, Limits{}).transport.Proxy == nil {
		t.Error("the proxy is used by the wrong policy")
	}
}
