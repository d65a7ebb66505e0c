package rpc

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/fxamacker/cbor/v2"

	"github.com/triplemesh/triplemesh/internal/limits"
)

// A frame is one byte for its kind, four for the length, and a CBOR body. The
// kind of a request is its Name; a response has one of these. A result or failure
// has eight bytes before its CBOR: the nanoseconds that its sender spent on the call.
const (
	kindResult    byte = 0xf0
	kindFailure   byte = 0xf1 // the body is the error's text
	kindKeepAlive byte = 0xf2 // no body

	frameHeadSize = 5
	spentSize     = 8
	trustedSize   = 4 << 20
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

func newFrame(kind byte, body any) ([]byte, error) { return encodeAfter(frameHeadSize, kind, body) }

// newResponse returns the frame for a request that was read at the given moment.
func newResponse(kind byte, body any, read time.Time) ([]byte, error) {
	frame, err := encodeAfter(frameHeadSize+spentSize, kind, body)
	if err != nil {
		return nil, err
	}
	binary.BigEndian.PutUint64(frame[frameHeadSize:], uint64(time.Since(read)))
	return frame, nil
}

// cutSpent takes apart what follows the head of a response.
func cutSpent(response []byte) (spent time.Duration, body []byte, err error) {
	if len(response) < spentSize {
		return 0, nil, errors.New("malformed message: a response without its time")
	}
	return time.Duration(binary.BigEndian.Uint64(response)), response[spentSize:], nil
}

func encodeAfter(room int, kind byte, body any) ([]byte, error) {
	buffer := bytes.NewBuffer(make([]byte, room, 256))
	if err := encoding.MarshalToBuffer(body, buffer); err != nil {
		return nil, err
	}
	return withHead(kind, buffer.Bytes())
}

// withHead fills in the room that was left before a body.
func withHead(kind byte, frame []byte) ([]byte, error) {
	size := len(frame) - frameHeadSize
	if size > limits.MessageBytes {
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
	if size < 0 || size > limits.MessageBytes {
		return 0, nil, tooLarge(size)
	}
	// Memory grows with what arrives, not with what the head claims.
	for len(body) < size && err == nil {
		more := min(size-len(body), max(len(body), trustedSize))
		body = slices.Grow(body, more)[:len(body)+more]
		_, err = io.ReadFull(from, body[len(body)-more:])
	}
	return head[0], body, err
}

func tooLarge(size int) error {
	return fmt.Errorf("a message of %d bytes is over the limit of %d", size, limits.MessageBytes)
}
