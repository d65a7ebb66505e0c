package dht

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"strings"

	"github.com/fxamacker/cbor/v2"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"
)

// A Secret is the key that all peers of one overlay share.
type Secret [32]byte

// NewSecret returns the secret for a new overlay.
func NewSecret() Secret {
	var secret Secret
	_, _ = rand.Read(secret[:]) // documented never to fail
	return secret
}

// A Contact says where a peer can be reached.
type Contact struct {
	_         struct{} `cbor:",toarray"`
	Peer      peer.ID
	Addresses [][]byte // multiaddrs
}

func contactOf(info peer.AddrInfo) Contact {
	contact := Contact{Peer: info.ID}
	for _, address := range info.Addrs {
		contact.Addresses = append(contact.Addresses, address.Bytes())
	}
	return contact
}

// info leaves out addresses of a kind that this version does not know.
func (c Contact) info() peer.AddrInfo {
	info := peer.AddrInfo{ID: c.Peer}
	for _, encoded := range c.Addresses {
		if address, err := multiaddr.NewMultiaddrBytes(encoded); err == nil {
			info.Addrs = append(info.Addrs, address)
		}
	}
	return info
}

// An Invitation is all that a peer needs to join: a member, and the secret.
type Invitation struct {
	_       struct{} `cbor:",toarray"`
	Inviter Contact
	Secret  Secret
}

// invitationPrefix ends in the version of the encoding.
const invitationPrefix = "triplemesh1_"

// Encode returns the invitation as one word that is safe in a shell and a URL.
func (i Invitation) Encode() (string, error) {
	body, err := cbor.Marshal(i)
	if err != nil {
		return "", err
	}
	body = binary.BigEndian.AppendUint32(body, crc32.ChecksumIEEE(body))
	return invitationPrefix + base64.RawURLEncoding.EncodeToString(body), nil
}

// ParseInvitation reads what Encode wrote, also after mail has wrapped it.
// Its errors never repeat the text, which holds a secret.
func ParseInvitation(text string) (Invitation, error) {
	text, isInvitation := strings.CutPrefix(strings.Join(strings.Fields(strings.TrimPrefix(text, "\ufeff")), ""), invitationPrefix)
	if !isInvitation {
		return Invitation{}, errors.New("that is not an invitation: one starts with " + invitationPrefix + " and is printed by 'triplemesh invite'")
	}
	var invitation Invitation
	body, err := base64.RawURLEncoding.Strict().DecodeString(text)
	end := len(body) - crc32.Size
	if err != nil || end < 0 || crc32.ChecksumIEEE(body[:end]) != binary.BigEndian.Uint32(body[end:]) ||
		cbor.Unmarshal(body[:end], &invitation) != nil {
		return Invitation{}, errors.New("the invitation is cut short or mistyped: copy the whole line that 'triplemesh invite' prints")
	}
	return invitation, nil
}
