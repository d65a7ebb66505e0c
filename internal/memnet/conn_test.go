package memnet

import (
	"errors"
	"io"
	"os"
	"testing"
	"testing/synctest"
	"time"
)

const latency = 40 * time.Millisecond

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func send(t *testing.T, c io.Writer, bytes []byte) {
	t.Helper()
	_, err := c.Write(bytes)
	must(t, err)
}

func TestBytesArriveInOrderAfterTheLatency(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := New(latency).newConnection(socketOf(0), socketOf(1))
		start, buffer := time.Now(), []byte("one ")
		send(t, near, buffer)
		copy(buffer, "two ") // a writer may use its buffer again
		send(t, near, buffer)
		must(t, near.Close())

		first := make([]byte, 2)
		_, err := io.ReadFull(far, first)
		must(t, err)
		rest, err := io.ReadAll(far)
		if got := string(first) + string(rest); err != nil || got != "one two " || time.Since(start) != latency {
			t.Errorf("read %q after %v, error %v", got, time.Since(start), err)
		}
	})
}

func TestAChangeOfLatencyReachesOpenConnectionsAndKeepsTheOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := New(0)
		near, far := n.newConnection(socketOf(0), socketOf(1))
		expect := func(want string, after time.Duration) {
			start, got := time.Now(), make([]byte, len(want))
			if _, err := io.ReadFull(far, got); err != nil || string(got) != want || time.Since(start) != after {
				t.Errorf("read %q after %v, error %v; want %q after %v", got, time.Since(start), err, want, after)
			}
		}
		n.SetLatency(latency)
		send(t, near, []byte("slow "))
		n.SetLatency(latency / 4)
		send(t, near, []byte("fast"))
		expect("slow fast", latency)
		send(t, near, []byte("alone"))
		expect("alone", latency/4)
	})
}

func TestCloseEndsReadsAndWritesOnBothSides(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := New(latency).newConnection(socketOf(0), socketOf(1))
		ended := make(chan error)
		for _, c := range []*conn{near, far} {
			go func() {
				_, err := c.Read(make([]byte, 1))
				ended <- err
			}()
		}
		synctest.Wait()
		must(t, near.Close())
		for _, c := range []*conn{near, far} {
			_, writeErr := c.Write([]byte("x"))
			if readErr := <-ended; !errors.Is(readErr, io.EOF) || !errors.Is(writeErr, io.ErrClosedPipe) {
				t.Errorf("reading gives %v, writing %v", readErr, writeErr)
			}
		}
	})
}

func TestReadEndsAtItsDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := New(latency).newConnection(socketOf(0), socketOf(1))
		wantTimeout := func(when string) {
			start := time.Now()
			must(t, far.SetDeadline(start.Add(latency/4)))
			if _, err := far.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) || time.Since(start) != latency/4 {
				t.Errorf("%s: %v after %v", when, err, time.Since(start))
			}
		}
		wantTimeout("with nothing sent")
		send(t, near, []byte("x"))
		wantTimeout("with bytes on their way")

		must(t, far.SetDeadline(time.Time{}))
		if n, err := far.Read(make([]byte, 1)); n != 1 || err != nil {
			t.Errorf("without the deadline: %d bytes, error %v", n, err)
		}
	})
}
