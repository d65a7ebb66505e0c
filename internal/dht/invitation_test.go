package dht

import (
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"
)

func newInvitation(t *testing.T) (Invitation, string) {
	id, err := peer.IDFromPrivateKey(onLoopback(t, 0).Identity)
	must(t, err)
	addresses := append(at("/ip4/127.0.0.1/tcp/4001"), at("/ip6/::1/tcp/4001")...)
	invitation := Invitation{Inviter: contactOf(peer.AddrInfo{ID: id, Addrs: addresses}), Secret: Secret{0xfb, 0xff, 0xfe, 31: 1}}
	text, err := invitation.Encode()
	must(t, err)
	return invitation, text
}

func TestInvitationIsOneWordThatSurvivesMail(t *testing.T) {
	want, text := newInvitation(t)
	if !regexp.MustCompile(`^triplemesh1_[\w-]+$`).MatchString(text) {
		t.Errorf("not safe in a shell: %s", text)
	}
	for _, pasted := range []string{text, " " + text + "\n", "\ufeff" + text[:5] + "\r\n  " + text[5:72] + "\n" + text[72:]} {
		if got, err := ParseInvitation(pasted); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %v, error %v", pasted, got, err)
		}
	}
}

func TestEveryCutAndTypoIsRefusedWithoutRepeatingTheSecret(t *testing.T) {
	_, text := newInvitation(t)
	for i := range text {
		want := "the invitation is cut short or mistyped: copy the whole line that 'triplemesh invite' prints"
		if i < len(invitationPrefix) {
			want = "that is not an invitation: one starts with triplemesh1_ and is printed by 'triplemesh invite'"
		}
		typo := "A"
		if strings.HasPrefix(text[i:], typo) {
			typo = "B"
		}
		for _, damaged := range []string{text[:i], text[:i] + text[i+1:], text[:i] + typo + text[i+1:]} {
			if _, err := ParseInvitation(damaged); err == nil || err.Error() != want {
				t.Fatalf("%s gives %v", damaged, err)
			}
		}
	}
}

func TestAddressOfAnUnknownKindIsSkipped(t *testing.T) {
	known := at("/ip4/127.0.0.1/tcp/4001")[0]
	if got := (Contact{Addresses: [][]byte{{0xff, 0xff, 0x7f}, known.Bytes()}}).info().Addrs; len(got) != 1 || !got[0].Equal(known) {
		t.Errorf("got %v", got)
	}
}
