package rpc

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/fxamacker/cbor/v2"
)

// A frame is one byte for its kind, four for the length, and a CBOR body. The
// kind of a request is its Name; a response has one of these.
const (
	kindResult    byte = 0xf0
	kindFailure   byte = 0xf1 // the body is the error's text
	kindKeepAlive byte = 0xf2 // no body

	frameHeadSize = 5
)

var encoding, decoding = newModes()

func newModes() (cbor.UserBufferEncMode, cbor.DecMode) {
	// Keys and terms are Go strings, but not text.
	enc, err := cbor.EncOptions{String: cbor.StringToByteString}.UserBufferEncMode()
	if err != nil {
		panic(err)
	}
	dec, err := cbor.DecOptions{
		ByteStringToString: cbor.ByteStringToStringAllowed,
		MaxNestedLevels:    1 << 15, // two for each level of the deepest expression that parses
		MaxArrayElements:   1 << 22,
	}.DecMode()
	if err != nil {
		panic(err)
	}
	return enc, dec
}

// Marshal encodes a value as calls do, for those that are also kept on disk.
func Marshal(value any) ([]byte, error) { return encoding.Marshal(value) }

// Unmarshal is the inverse of Marshal.
func Unmarshal(encoded []byte, into any) error { return decoding.Unmarshal(encoded, into) }

func newFrame(kind byte, body any) ([]byte, error) {
	buffer := bytes.NewBuffer(make([]byte, frameHeadSize, 256))
	if err := encoding.MarshalToBuffer(body, buffer); err != nil {
		return nil, err
	}
	return withHead(kind, buffer.Bytes())
}

// withHead fills in the room that was left before a body.
func withHead(kind byte, frame []byte) ([]byte, error) {
	size := len(frame) - frameHeadSize
	if size > maxMessageSize {
		return nil, tooLarge(size)
	}
	frame[0] = kind
	binary.BigEndian.PutUint32(frame[1:], uint32(size))
	return frame, nil
}

func readFrame(from io.Reader) (kind byte, body []byte, err error) {
	var head [frameHeadSize]byte
	if _, err := io.ReadFull(from, head[:]); err != nil {
		return 0, nil, err
	}
	size := int(binary.BigEndian.Uint32(head[1:]))
	if size < 0 || size > maxMessageSize {
		return 0, nil, tooLarge(size)
	}
	body = make([]byte, size)
	_, err = io.ReadFull(from, body)
	return head[0], body, err
}

func tooLarge(size int) error {
	return fmt.Errorf("a message of %d bytes is over the limit of %d", size, maxMessageSize)
}
