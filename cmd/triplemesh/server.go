package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/httpapi"
)

const (
	// Requests under way get this long to end when the peer is told to stop.
	stopPatience  = 3 * time.Second
	headerTimeout = 30 * time.Second
	idleTimeout   = 2 * time.Minute
)

// A server is the HTTP interface on its port.
type server struct {
	*httpapi.Server
	address string // as asked for, with the port that it got
	token   string
	http    *http.Server
	serving sync.WaitGroup
	failed  chan error
}

// startServer claims the port. Off loopback it makes a token if none is given.
func startServer(address, token string) (*server, error) {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		return nil, fmt.Errorf("--http is HOST:PORT, such as %s, not %q", defaultHTTP, address)
	}
	listener, err := net.Listen("tcp", address)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("the HTTP port %s is in use: stop what is using it, or give another with --http", address)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot serve HTTP: %w", err)
	}
	bound := listener.Addr().(*net.TCPAddr)
	if token == "" && !bound.IP.IsLoopback() {
		token = rand.Text()
	}
	s := &server{Server: httpapi.NewServer(token), address: net.JoinHostPort(host, strconv.Itoa(bound.Port)), token: token, failed: make(chan error, 1)}
	s.http = &http.Server{Handler: s.Server, ReadHeaderTimeout: headerTimeout, IdleTimeout: idleTimeout}
	s.serving.Go(func() { s.failed <- s.http.Serve(listener) })
	return s, nil
}

// url returns an address that works on this machine.
func (s *server) url() string {
	host, port, _ := net.SplitHostPort(s.address)
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	return "http://" + net.JoinHostPort(host, port)
}

// run reports health until the command is told to stop.
func (s *server) run(command *cobra.Command) error {
	s.SetHealthy()
	command.PrintErrln("Ready. Ctrl-C stops.")
	select {
	case <-command.Context().Done():
		command.PrintErrln("Stopping.")
		return nil
	case err := <-s.failed:
		return fmt.Errorf("serving HTTP: %w", err)
	}
}

func (s *server) stop() {
	ctx, cancel := context.WithTimeout(context.Background(), stopPatience)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		_ = s.http.Close() // it only repeats the listener's error
	}
	s.serving.Wait()
}
