package rpc

import (
	"bytes"
	"encoding/binary"
	"testing"

	"github.com/triplemesh/triplemesh/internal/limits"
)

func TestFrameIsKindLengthAndBody(t *testing.T) {
	frame, err := newFrame(7, "abc")
	if err != nil || string(frame) != "\x07\x00\x00\x00\x04\x43abc" {
		t.Fatalf("got %q, error %v", frame, err)
	}
	if kind, body, err := readFrame(bytes.NewReader(frame)); err != nil || kind != 7 || string(body) != "\x43abc" {
		t.Errorf("kind %d, body %q, error %v", kind, body, err)
	}
	for length := range frame {
		if _, _, err := readFrame(bytes.NewReader(frame[:length])); err == nil {
			t.Errorf("accepted %d of %d bytes", length, len(frame))
		}
	}
}

func TestOversizedFrameIsRefusedByItsHead(t *testing.T) {
	for _, size := range []uint32{limits.MessageBytes + 1, 1<<32 - 1} {
		_, _, err := readFrame(bytes.NewReader(binary.BigEndian.AppendUint32([]byte{7}, size)))
		wantError(t, err, "over the limit")
	}
}

func TestOversizedMessageIsNotSent(t *testing.T) {
	_, err := withHead(7, make([]byte, frameHeadSize+limits.MessageBytes+1))
	wantError(t, err, "over the limit")
}

func TestUnmarshalRefusesWhatWouldExhaustAPeer(t *testing.T) {
	for name, encoded := range map[string][]byte{
		"a list of billions":    {0x9a, 0xff, 0xff, 0xff, 0xff},
		"a string of gigabytes": {0x5a, 0xff, 0xff, 0xff, 0xff},
		"a million levels":      append(bytes.Repeat([]byte{0x81}, 1<<20), 0),
	} {
		var into any
		if Unmarshal(encoded, &into) == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
