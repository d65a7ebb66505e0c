package main

import (
	"context"
	"net"
	"syscall"
)

// endWithParent leaves no server behind, even if the benchmark is killed.
func endWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }

// dial makes a connection that acknowledges at once. Virtuoso holds back the
// end of a middle-sized answer until the start is acknowledged, and Linux
// delays that by 40 ms, which would count as Virtuoso's time.
func dial(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	raw, err := conn.(*net.TCPConn).SyscallConn()
	return promptConn{conn, raw}, err
}

type promptConn struct {
	net.Conn
	raw syscall.RawConn
}

// Read sets the option each time, since Linux clears it again.
func (c promptConn) Read(into []byte) (int, error) {
	// A socket that refuses is closed, which the read reports.
	_ = c.raw.Control(func(fd uintptr) { _ = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_TCP, syscall.TCP_QUICKACK, 1) })
	return c.Conn.Read(into)
}
