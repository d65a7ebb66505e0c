package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	logging "github.com/ipfs/go-log/v2"
	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/node"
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
	settings    webSettings      // as asked for, with the port that it got and its token
	certificate *tls.Certificate // nil without TLS
	http        *http.Server
	serving     sync.WaitGroup
	failed      chan error
}

// serve claims the port. Off loopback it makes a token if none is given.
func (w webSettings) serve(certificate *tls.Certificate) (*server, error) {
	host, _, err := net.SplitHostPort(w.HTTP)
	if err != nil {
		return nil, fmt.Errorf("--http is HOST:PORT, such as %s, not %q", defaultHTTP, w.HTTP)
	}
	listener, err := net.Listen("tcp", w.HTTP)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("the HTTP port %s is in use: stop what is using it, or give another with --http", w.HTTP)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot serve HTTP: %w", err)
	}
	bound := listener.Addr().(*net.TCPAddr)
	w.HTTP = net.JoinHostPort(host, strconv.Itoa(bound.Port))
	if certificate != nil {
		// HTTP/1.1 only: stalls and broken answers are dealt with by connection.
		listener = tls.NewListener(listener, &tls.Config{Certificates: []tls.Certificate{*certificate}, NextProtos: []string{"http/1.1"}})
	}
	s := &server{certificate: certificate, failed: make(chan error, 1)}
	s.Server, s.settings = w.newAPI(bound.IP)
	s.http = &http.Server{Handler: s.Server, ReadHeaderTimeout: headerTimeout, IdleTimeout: idleTimeout, ErrorLog: log.New(serverLog{}, "", 0)}
	s.serving.Go(func() { s.failed <- s.http.Serve(listener) })
	return s, nil
}

// newAPI returns the routes with the guards that an address calls for, and the settings with their token.
func (w webSettings) newAPI(bound net.IP) (*httpapi.Server, webSettings) {
	if w.Token == "" && !bound.IsLoopback() {
		w.Token = rand.Text()
	}
	options := []httpapi.Option{httpapi.AllowOrigins(w.CORS...), httpapi.StallTimeout(cmp.Or(w.StallTimeout, httpapi.DefaultStallTimeout))}
	if w.ReadOnly {
		options = append(options, httpapi.ReadOnly())
	}
	if bound.IsLoopback() || len(w.Hosts) > 0 {
		options = append(options, httpapi.OnlyHosts(w.HTTP), httpapi.OnlyHosts(w.Hosts...))
	}
	return httpapi.NewServer(w.Token, options...), w
}

// A serverLog keeps failed handshakes, which any stranger can cause, out of the usual logs.
type serverLog struct{}

var httpLog = logging.Logger("http")

func (serverLog) Write(line []byte) (int, error) {
	if text := strings.TrimSpace(string(line)); strings.Contains(text, "TLS handshake error") {
		httpLog.Debug(text)
	} else {
		httpLog.Error(text)
	}
	return len(line), nil
}

// url returns an address that works on this machine.
func (s *server) url() string {
	host, port, _ := net.SplitHostPort(s.settings.HTTP)
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	if s.certificate == nil {
		return "http://" + net.JoinHostPort(host, port)
	}
	return "https://" + net.JoinHostPort(certifiedName(s.certificate.Leaf, host), port)
}

// run reports health until the command is told to stop, or the peer has left.
func (s *server) run(command *cobra.Command, peer *node.Node) error {
	s.SetHealthy()
	command.PrintErrln("Ready. Ctrl-C stops.")
	select {
	case <-command.Context().Done():
		command.PrintErrln("Stopping.")
		return nil
	case reason := <-peer.Finished():
		if reason == nil {
			command.PrintErrln("The peer has left the overlay. Stopping.")
		}
		return reason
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
