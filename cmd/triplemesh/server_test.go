package main

import (
	"crypto/ed25519"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"math/big"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

const insertion = "INSERT DATA { <urn:new> <urn:p> 1 }"

// writeCertificate makes one for 127.0.0.1 that is its own authority.
func writeCertificate(t *testing.T, seed byte, until time.Time) (certFile, keyFile string) {
	random := rand.NewChaCha8([32]byte{seed})
	public, private, err := ed25519.GenerateKey(random)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotBefore: time.Unix(0, 0), NotAfter: until, IPAddresses: []net.IP{{127, 0, 0, 1}}}
	certificate, err := x509.CreateCertificate(random, template, template, public, private)
	if err != nil {
		t.Fatal(err)
	}
	key, err := x509.MarshalPKCS8PrivateKey(private)
	if err != nil {
		t.Fatal(err)
	}
	return writeFile(t, "cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}))),
		writeFile(t, "key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
}

var farFuture = time.Date(2999, 1, 1, 0, 0, 0, 0, time.UTC)

func trusting(t *testing.T, certFile string) *tls.Config {
	certificates, err := readCertificates(certFile)
	if err != nil {
		t.Fatal(err)
	}
	config := &tls.Config{RootCAs: x509.NewCertPool()}
	config.RootCAs.AddCert(certificates[0])
	return config
}

// visit asks as a page would, and returns the status and the origin that may read the response.
func visit(t *testing.T, config *tls.Config, target, host string) string {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, target, nil)
	if err != nil {
		t.Fatal(err)
	}
	request.Host = host
	request.Header.Set("Origin", "https://page.example")
	response, err := (&http.Transport{TLSClientConfig: config, DisableKeepAlives: true}).RoundTrip(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	return strings.TrimSpace(fmt.Sprint(response.StatusCode, " ", response.Header.Get("Access-Control-Allow-Origin")))
}

func TestARestartKeepsTLSAndTheGuardsUntilTheyAreTurnedOff(t *testing.T) {
	cert, key := writeCertificate(t, 1, farFuture)
	peer := serve(t, "--tls-cert", cert, "--tls-key", key, "--read-only", "--cors", "https://Page.example/", "--allow-host", "proxy.example",
		writeFile(t, "a.nt", "<urn:a> <urn:p> <urn:b> ."))
	peer.stop(os.Kill)
	peer = serveOn(t, peer.dir, "--tls-cert", "", "--cors", "")
	peer.run("health", "--tls-ca", cert)
	if got := peer.run("export", "--tls-ca", cert); got != "<urn:a> <urn:p> <urn:b> .\n" {
		t.Errorf("the file named at the start gave %q", got)
	}
	refused(t, "read-only", "update", insertion, "--endpoint", strings.TrimPrefix(peer.endpoint, "https://"), "--tls-ca", cert)
	refused(t, "with --tls-ca", "health", "--endpoint", peer.endpoint)
	refused(t, "uses TLS", "health", "--endpoint", strings.Replace(peer.endpoint, "https", "http", 1))
	if got := visit(t, trusting(t, cert), peer.endpoint+"/store", ""); got != "200 https://page.example" {
		t.Errorf("the allowed page gets %s", got)
	}
	if peer.stop(os.Kill); strings.Contains(peer.log(), "handshake") {
		t.Errorf("a stranger can fill the log:\n%s", peer.log())
	}

	peer = serveOn(t, peer.dir, "--tls-cert", "none", "--read-only=false", "--cors", "none", "--token", "sesame")
	peer.run("update", insertion, "--token", "sesame")
	refused(t, "does not use TLS", "health", "--endpoint", strings.TrimPrefix(peer.endpoint, "http://"), "--tls-ca", cert)
	refused(t, "--tls-ca needs", "health", "--endpoint", peer.endpoint, "--tls-ca", cert)
	for host, want := range map[string]string{"proxy.example": "200", "page.example": "403"} {
		if got := visit(t, nil, peer.endpoint+"/store", host); got != want {
			t.Errorf("under the name %s: got %s, want %s", host, got, want)
		}
	}
}

func TestAMistakeInTheGuardsEndsTheStartBeforeTheFolderIsMade(t *testing.T) {
	cert, key := writeCertificate(t, 1, farFuture)
	_, otherKey := writeCertificate(t, 2, farFuture)
	dir := filepath.Join(t.TempDir(), "data")
	for want, flags := range map[string][]string{
		"needs both":         {"--tls-cert", cert},
		"TLS needs both":     {"--tls-cert", "", "--tls-key", ""},
		"absent.pem":         {"--tls-cert", "absent.pem", "--tls-key", key},
		"does not match":     {"--tls-cert", cert, "--tls-key", otherKey},
		"have been switched": {"--tls-cert", key, "--tls-key", cert},
		"is not an origin":   {"--cors", "page.example"},
		"is not a host name": {"--allow-host", "https://proxy.example"},
		"must be above zero": {"--stall-timeout", "0"},
	} {
		refused(t, want, slices.Concat([]string{"serve", "--data", dir, "--http", "127.0.0.1:0", "--listen", loopback}, flags)...)
	}
	if _, err := os.Stat(dir); err == nil {
		t.Error("a peer was opened")
	}
	refused(t, "holds no certificate", "health", "--endpoint", "not an address", "--tls-ca", key)
}

func TestThePrintedURLHasANameFromTheCertificate(t *testing.T) {
	for _, c := range []struct {
		address, want string
		names         []string
	}{
		{"0.0.0.0:1", "https://rdf.example:1", []string{"*.example", "rdf.example"}},
		{":1", "https://localhost:1", []string{"rdf.example", "localhost"}},
		{"b.example:1", "https://b.example:1", []string{"a.example", "*.example"}},
		{"[::1]:1", "https://[::1]:1", nil},
	} {
		s := server{settings: webSettings{HTTP: c.address}, certificate: &tls.Certificate{Leaf: &x509.Certificate{DNSNames: c.names}}}
		if got := s.url(); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func simulatedPeer(t *testing.T) *node.Node {
	overlay, err := simulate.Start(t.Context(), simulate.Config{Peers: 1, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := overlay.Close(); err != nil {
			t.Error(err)
		}
	})
	return overlay.Peer(0)
}

func TestOffLoopbackWritesAlwaysNeedAToken(t *testing.T) {
	peer := simulatedPeer(t)
	for _, bound := range []net.IP{net.IPv4zero, net.IPv6unspecified, {192, 0, 2, 1}} {
		api, settings := webSettings{}.newAPI(bound)
		api.SetPeer(peer)
		for _, c := range []struct {
			host, token string
			want        int
		}{{"localhost", "", 401}, {"rdf.example", "", 401}, {"rdf.example", settings.Token, 204}} {
			request, response := httptest.NewRequest(http.MethodPost, "http://"+c.host+"/sparql", strings.NewReader(insertion)), httptest.NewRecorder()
			request.Header = http.Header{"Content-Type": {"application/sparql-update"}, "Authorization": {"Bearer " + c.token}}
			if api.ServeHTTP(response, request); response.Code != c.want {
				t.Errorf("on %v, %+v: got %d %s", bound, c, response.Code, response.Body)
			}
		}
	}
}

func TestAnOldClientCanTellABrokenAnswerOverTLS(t *testing.T) {
	cert, key := writeCertificate(t, 1, farFuture)
	certificate, err := tls.LoadX509KeyPair(cert, key)
	if err != nil {
		t.Fatal(err)
	}
	peer := simulatedPeer(t)
	s, err := webSettings{HTTP: "127.0.0.1:0"}.serve(&certificate)
	if err != nil {
		t.Fatal(err)
	}
	defer s.stop()
	s.SetPeer(peer)
	// XML cannot express the last row.
	query := url.QueryEscape(`SELECT ?o { VALUES ?o { "` + strings.Repeat("a", 200_000) + `" "z\u0001" } } ORDER BY ?o`)
	for accept, isBroken := range map[string]bool{"application/sparql-results+xml": true, "text/csv": false} {
		connection, err := tls.Dial("tcp", s.settings.HTTP, trusting(t, cert))
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprintf(connection, "GET /sparql?query=%s HTTP/1.0\r\nAccept: %s\r\n\r\n", query, accept)
		if size, err := io.Copy(io.Discard, connection); (err != nil) != isBroken {
			t.Errorf("%s: got %d bytes and the error %v", accept, size, err)
		}
		connection.Close()
	}
}

func TestASimulationIsGuardedAsAPeerIs(t *testing.T) {
	peer := start(t, "simulate", "--peers", "1", "--http", "127.0.0.1:0", "--read-only", "--cors", "*")
	refused(t, "read-only", "update", insertion, "--endpoint", peer.endpoint)
	if got := visit(t, nil, peer.endpoint+"/store", "page.example"); got != "403 *" {
		t.Errorf("under another name: got %s", got)
	}
	peer.stop(os.Interrupt) // so that it removes its folder
}
