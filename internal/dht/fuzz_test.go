package dht

import (
	"encoding/base64"
	"encoding/binary"
	"hash/crc32"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"
	"github.com/libp2p/go-libp2p/core/peer"
)

func FuzzInvitation(f *testing.F) {
	inviter := peer.AddrInfo{ID: "\x00\x04peer", Addrs: append(at("/ip4/127.0.0.1/tcp/4001"), at("/dns4/peer.example/tcp/4001")...)}
	seed := Invitation{Inviter: contactOf(inviter), Secret: Secret{1, 2, 3}}
	body, bodyErr := cbor.Marshal(seed)
	text, textErr := seed.Encode()
	if bodyErr != nil || textErr != nil {
		f.Fatal(bodyErr, textErr)
	}
	f.Add(body)
	f.Add([]byte(text))
	f.Fuzz(func(t *testing.T, input []byte) {
		// As it is, and as a body with its checksum.
		sealed := base64.RawURLEncoding.EncodeToString(binary.BigEndian.AppendUint32(input[:len(input):len(input)], crc32.ChecksumIEEE(input)))
		for _, text := range []string{string(input), invitationPrefix + sealed} {
			invitation, err := ParseInvitation(text)
			if err != nil {
				if len(sealed) > 20 && strings.Contains(err.Error(), sealed) {
					t.Fatalf("the error repeats the invitation: %v", err)
				}
				continue
			}
			encoded, err := invitation.Encode()
			must(t, err)
			again, err := ParseInvitation(encoded)
			if err != nil || again.Secret != invitation.Secret || again.Inviter.info().String() != invitation.Inviter.info().String() {
				t.Fatalf("%v has become %v, error %v", invitation, again, err)
			}
		}
	})
}
