package rpc

import (
	"bytes"
	"encoding/binary"
	"testing"
	"time"
)

func FuzzFrames(f *testing.F) {
	type message struct {
		Name  string
		Parts []*message
		Count map[uint64]int
	}
	sent := message{Name: "\xff", Parts: []*message{{Name: "part"}, nil}, Count: map[uint64]int{1: -1}}
	request, requestErr := newFrame(byte(Run), sent)
	response, responseErr := newResponse(kindResult, sent, time.Now())
	if requestErr != nil || responseErr != nil {
		f.Fatal(requestErr, responseErr)
	}
	clear(response[frameHeadSize:][:spentSize])
	f.Add(request)
	f.Add(append([]byte{kindKeepAlive, 0, 0, 0, 0}, response...))
	f.Fuzz(func(t *testing.T, stream []byte) {
		for from := bytes.NewReader(stream); ; {
			rest := stream[len(stream)-from.Len():]
			kind, body, err := readFrame(from)
			if err != nil {
				return
			}
			if again := append(binary.BigEndian.AppendUint32([]byte{kind}, uint32(len(body))), body...); !bytes.HasPrefix(rest, again) {
				t.Fatalf("read %q from %q", again, rest)
			}
			if kind == kindResult {
				_, body, _ = cutSpent(body)
			}
			if got, err := decode[message](body); err == nil {
				if _, err := newFrame(kind, got); err != nil {
					t.Fatalf("%+v cannot be sent on: %v", got, err)
				}
			}
		}
	})
}
