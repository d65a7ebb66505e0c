// Package client talks to a running peer over HTTP, for the command line.
package client

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/node"
)

const (
	dialTimeout = 3 * time.Second
	// statusTimeout bounds the requests that a live peer answers at once.
	statusTimeout = 10 * time.Second
	maxErrorSize  = 16 << 10
)

var (
	// ErrBrokenOff marks an answer that began and did not end.
	ErrBrokenOff = errors.New("the answer broke off and is not whole: a peer was lost, a source failed (the peer's log names it), documents could not be kept, the timeout passed, it was cancelled, or the format cannot express a later part")
	// ErrNotOffered marks an answer that comes in none of the accepted media types.
	ErrNotOffered = errors.New("the answer does not come in that format")
)

// A Client talks to one peer.
type Client struct {
	endpoint string // without user, since messages quote it
	user     *url.Userinfo
	token    string
	http     *http.Client
}

// New returns a client for the peer at endpoint, which may lack its scheme or end in /sparql.
// Certificates to trust, if there are any, replace those of the system, and demand HTTPS.
func New(endpoint, token string, trusted ...*x509.Certificate) (*Client, error) {
	transport := &http.Transport{
		Proxy:                 http.ProxyFromEnvironment,
		DialContext:           (&net.Dialer{Timeout: dialTimeout}).DialContext,
		TLSHandshakeTimeout:   statusTimeout,
		ExpectContinueTimeout: time.Second,
	}
	scheme := "http"
	if len(trusted) > 0 {
		scheme, transport.TLSClientConfig = "https", &tls.Config{RootCAs: x509.NewCertPool()}
		for _, certificate := range trusted {
			transport.TLSClientConfig.RootCAs.AddCert(certificate)
		}
	}
	if !strings.Contains(endpoint, "://") {
		endpoint = scheme + "://" + endpoint
	}
	parsed, err := url.Parse(endpoint)
	if err != nil || parsed.Host == "" || parsed.Scheme != "http" && parsed.Scheme != "https" {
		// What comes before an @ is a password.
		return nil, fmt.Errorf("--endpoint is an address such as http://127.0.0.1:7878, not %q", endpoint[strings.LastIndex(endpoint, "@")+1:])
	}
	if len(trusted) > 0 && parsed.Scheme != "https" {
		return nil, errors.New("--tls-ca needs an --endpoint with https://")
	}
	c := &Client{token: token, user: parsed.User, http: &http.Client{Transport: transport}}
	parsed.User = nil
	c.endpoint = strings.TrimSuffix(strings.TrimRight(parsed.String(), "/"), "/sparql")
	return c, nil
}

// do hands the body of a successful response to read, and returns what its trailer says.
func (c *Client) do(ctx context.Context, method, path string, header http.Header, body io.Reader, read func(Answer) error) (caveats httpapi.Caveats, err error) {
	request, err := http.NewRequestWithContext(ctx, method, c.endpoint+path, body)
	if err != nil {
		return caveats, err
	}
	request.URL.User = c.user
	if header != nil {
		request.Header = header
	}
	if c.token != "" {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := c.http.Do(request)
	if err != nil {
		return caveats, c.explain(ctx, err)
	}
	defer response.Body.Close()
	if response.Header.Get(httpapi.PeerHeader) == "" {
		return caveats, c.explainStranger(response)
	}
	if response.Header.Get(httpapi.OffersHeader) != "" {
		return caveats, ErrNotOffered
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		text, _ := io.ReadAll(io.LimitReader(response.Body, maxErrorSize))
		return caveats, refusal{response.StatusCode, strings.TrimRight(string(text), "\n")}
	}
	mediaType, _, _ := strings.Cut(response.Header.Get("Content-Type"), ";")
	content := &watchedBody{Reader: response.Body}
	if err = read(Answer{content, mediaType}); err == nil {
		_, err = io.Copy(io.Discard, content) // trailers come after the end
	}
	if content.isBroken {
		return caveats, cmp.Or(context.Cause(ctx), ErrBrokenOff)
	}
	return httpapi.ReadCaveats(response.Header, response.Trailer), err
}

// ErrBadDocument marks the refusal of a load for what one of its documents is or names.
var ErrBadDocument = errors.New("a document was refused")

// A refusal is a peer's response with an error status.
type refusal struct {
	status int
	text   string
}

func (r refusal) Error() string { return r.text }

func (r refusal) Is(target error) bool {
	switch r.status {
	case http.StatusBadRequest, http.StatusForbidden, http.StatusRequestEntityTooLarge, http.StatusUnsupportedMediaType, http.StatusBadGateway:
		return target == ErrBadDocument
	default:
		return false
	}
}

// A watchedBody tells a broken connection from the errors of whoever reads it.
type watchedBody struct {
	io.Reader
	isBroken bool
}

func (b *watchedBody) Read(into []byte) (int, error) {
	n, err := b.Reader.Read(into)
	b.isBroken = b.isBroken || err != nil && err != io.EOF
	return n, err
}

func (c *Client) explain(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if socket, ok := errors.AsType[*net.OpError](err); ok && socket.Op == "dial" {
		return fmt.Errorf("no peer is running at %s: start one with 'triplemesh serve', or give its --endpoint", c.endpoint)
	}
	if _, ok := errors.AsType[x509.UnknownAuthorityError](err); ok {
		return fmt.Errorf("the certificate of %s is not trusted: give it, or that of its authority, with --tls-ca", c.endpoint)
	}
	if errors.Is(err, http.ErrSchemeMismatch) {
		return fmt.Errorf("the peer at %s does not use TLS: give an --endpoint with http://, and no --tls-ca", c.endpoint)
	}
	return fmt.Errorf("talking to the peer at %s: %w", c.endpoint, errors.Unwrap(err))
}

// explainStranger is for a response that no route of a peer has made.
func (c *Client) explainStranger(response *http.Response) error {
	if response.StatusCode == http.StatusBadRequest && response.TLS == nil {
		if text, _ := io.ReadAll(io.LimitReader(response.Body, maxErrorSize)); strings.Contains(string(text), "HTTPS") {
			return fmt.Errorf("the peer at %s uses TLS: give an --endpoint with https://", c.endpoint)
		}
	}
	return fmt.Errorf("%s answers %s, and does not seem to be a triplemesh peer: check --endpoint", c.endpoint, response.Status)
}

func ignore(Answer) error { return nil }

// CopyTo returns a reader function that passes an answer on as it arrives.
func CopyTo(to io.Writer) func(Answer) error {
	return func(body Answer) error {
		_, err := io.Copy(to, body)
		return err
	}
}

// DecodeJSON returns a reader function that decodes into a value.
func DecodeJSON(into any) func(Answer) error {
	return func(body Answer) error {
		if err := json.NewDecoder(body).Decode(into); err != nil {
			return fmt.Errorf("reading the peer's response: %w", err)
		}
		return nil
	}
}

func (c *Client) get(ctx context.Context, path string, read func(Answer) error) error {
	ctx, cancel := context.WithTimeoutCause(ctx, statusTimeout, fmt.Errorf("the peer at %s does not answer: check that it is running", c.endpoint))
	defer cancel()
	_, err := c.do(ctx, http.MethodGet, path, nil, nil, read)
	return err
}

// Healthy returns nil if the peer is ready.
func (c *Client) Healthy(ctx context.Context) error { return c.get(ctx, "/healthz", ignore) }

// Status returns the peer's status.
func (c *Client) Status(ctx context.Context) (status node.Status, err error) {
	err = c.get(ctx, "/status", DecodeJSON(&status))
	return status, err
}

// An Answer is the body of a response, and says what it is.
type Answer struct {
	io.Reader
	MediaType string // without parameters
}

// Query sends a query with its options, and hands the answer, in one of the accepted media types, to read.
func (c *Client) Query(ctx context.Context, query string, options url.Values, accept []string, read func(Answer) error) (caveats httpapi.Caveats, err error) {
	header := http.Header{"Content-Type": {"application/sparql-query"}, "Accept": {strings.Join(accept, ", ")}}
	return c.do(ctx, http.MethodPost, "/sparql?"+options.Encode(), header, strings.NewReader(query), read)
}

// Update sends an update with its options. If ctx ends first, the error is an [Interrupted].
func (c *Client) Update(ctx context.Context, update string, options url.Values) error {
	header := http.Header{"Content-Type": {"application/sparql-update"}}
	w := watchWrite(ctx)
	w.isSent.Store(true) // it is so short that it may be there at any moment
	_, err := c.do(w.request, http.MethodPost, "/sparql?"+options.Encode(), header, strings.NewReader(update), ignore)
	return w.end(err)
}

// Export writes one named graph, or with "" the whole dataset. Quads keep their graph if the format can say it.
func (c *Client) Export(ctx context.Context, graph string, format rdfio.Format, to io.Writer) (caveats httpapi.Caveats, err error) {
	path := "/store"
	if graph != "" {
		path += "?" + url.Values{"graph": {graph}, "keep-graph": {"true"}}.Encode()
	}
	return c.do(ctx, http.MethodGet, path, http.Header{"Accept": {format.MediaType()}}, nil, CopyTo(to))
}
