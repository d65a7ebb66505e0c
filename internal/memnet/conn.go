package memnet

import (
	"io"
	"net"
	"os"
	"slices"
	"sync"
	"time"
)

// A pipe carries one direction of a connection. Writes never block: the
// multiplexer's windows already bound what is in flight. Only the first packet
// can be read, so none overtakes another when the latency falls.
type pipe struct {
	network *Network
	way     way

	mu          sync.Mutex
	packets     []packet
	closed      bool
	isAbandoned bool // by its reader
	deadline    time.Time
	changed     chan struct{}
}

type packet struct {
	bytes   []byte
	arrival time.Time
}

func (p *pipe) change(do func()) {
	p.mu.Lock()
	do()
	p.mu.Unlock()
	select {
	case p.changed <- struct{}{}:
	default:
	}
}

func (p *pipe) read(into []byte) (int, error) {
	for {
		isOpen, reopened := p.network.isOpen(p.way)
		n, retryAt, err := p.tryRead(into, isOpen)
		if n > 0 || err != nil || len(into) == 0 {
			return n, err
		}
		var due <-chan time.Time
		if !retryAt.IsZero() {
			due = time.After(time.Until(retryAt))
		}
		if isOpen {
			reopened = nil
		}
		select {
		case <-p.changed:
		case <-reopened:
		case <-due:
		}
	}
}

// tryRead reads what has arrived, or says when there will be news.
func (p *pipe) tryRead(into []byte, isOpen bool) (n int, retryAt time.Time, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	switch {
	case !p.deadline.IsZero() && !now.Before(p.deadline):
		return 0, retryAt, os.ErrDeadlineExceeded
	case p.isAbandoned || isOpen && len(p.packets) == 0 && p.closed:
		return 0, retryAt, io.EOF
	case !isOpen || len(p.packets) == 0:
		return 0, p.deadline, nil
	}
	first := &p.packets[0]
	if now.Before(first.arrival) {
		if !p.deadline.IsZero() && p.deadline.Before(first.arrival) {
			return 0, p.deadline, nil
		}
		return 0, first.arrival, nil
	}
	n = copy(into, first.bytes)
	if first.bytes = first.bytes[n:]; len(first.bytes) == 0 {
		*first, p.packets = packet{}, p.packets[1:]
	}
	return n, retryAt, nil
}

type conn struct {
	in, out       *pipe
	local, remote net.Addr
	port          *port // nil until it is adopted
	other         *conn
}

func (n *Network) newConnection(from, to net.Addr) (near, far *conn) {
	there := &pipe{network: n, way: way{from.String(), to.String()}, changed: make(chan struct{}, 1)}
	back := &pipe{network: n, way: way{to.String(), from.String()}, changed: make(chan struct{}, 1)}
	near = &conn{in: back, out: there, local: from, remote: to}
	near.other = &conn{in: there, out: back, local: to, remote: from, other: near}
	return near, near.other
}

func (c *conn) Read(into []byte) (int, error) { return c.in.read(into) }

func (c *conn) Write(bytes []byte) (n int, err error) {
	arrival := time.Now().Add(c.out.network.delay())
	c.port.count(len(bytes))
	c.other.port.count(len(bytes))
	wouldHear, _ := c.in.network.isOpen(c.in.way)
	c.out.change(func() {
		if c.out.closed || c.out.isAbandoned && wouldHear {
			err = io.ErrClosedPipe
		} else if n = len(bytes); n > 0 && !c.out.isAbandoned {
			c.out.packets = append(c.out.packets, packet{slices.Clone(bytes), arrival})
		}
	})
	return n, err
}

func (c *conn) Close() error {
	c.in.change(func() { c.in.isAbandoned, c.in.packets = true, nil })
	c.out.change(func() { c.out.closed = true })
	c.out.network.mu.Lock()
	defer c.out.network.mu.Unlock()
	if c.port != nil {
		delete(c.port.conns, c)
	}
	return nil
}

func (c *conn) SetReadDeadline(deadline time.Time) error {
	c.in.change(func() { c.in.deadline = deadline })
	return nil
}

func (c *conn) SetDeadline(deadline time.Time) error { return c.SetReadDeadline(deadline) }
func (c *conn) SetWriteDeadline(time.Time) error     { return nil }
func (c *conn) LocalAddr() net.Addr                  { return c.local }
func (c *conn) RemoteAddr() net.Addr                 { return c.remote }
