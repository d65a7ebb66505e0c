// Package client talks to a running peer over HTTP, for the command line.
package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/textproto"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/node"
)

const (
	dialTimeout = 3 * time.Second
	// statusTimeout bounds the requests that a live peer answers at once.
	statusTimeout = 10 * time.Second
	maxErrorSize  = 16 << 10
)

// A Client talks to one peer.
type Client struct {
	endpoint string
	token    string
	http     *http.Client
}

// New returns a client for the peer at endpoint, which may lack its scheme or end in /sparql.
func New(endpoint, token string) (*Client, error) {
	if !strings.Contains(endpoint, "://") {
		endpoint = "http://" + endpoint
	}
	if parsed, err := url.Parse(endpoint); err != nil || parsed.Host == "" || parsed.Scheme != "http" && parsed.Scheme != "https" {
		return nil, fmt.Errorf("--endpoint is an address such as http://127.0.0.1:7878, not %q", endpoint)
	}
	transport := &http.Transport{
		Proxy:                 http.ProxyFromEnvironment,
		DialContext:           (&net.Dialer{Timeout: dialTimeout}).DialContext,
		ExpectContinueTimeout: time.Second,
	}
	return &Client{strings.TrimSuffix(strings.TrimRight(endpoint, "/"), "/sparql"), token, &http.Client{Transport: transport}}, nil
}

// do hands the body of a successful response to read, and returns its trailers.
func (c *Client) do(ctx context.Context, method, path string, header http.Header, body io.Reader, read func(io.Reader) error) (http.Header, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.endpoint+path, body)
	if err != nil {
		return nil, err
	}
	if header != nil {
		request.Header = header
	}
	if c.token != "" {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := c.http.Do(request)
	if err != nil {
		return nil, c.explain(ctx, err)
	}
	defer response.Body.Close()
	if response.Header.Get(httpapi.PeerHeader) == "" {
		return nil, fmt.Errorf("%s answers %s, and does not seem to be a triplemesh peer: check --endpoint", c.endpoint, response.Status)
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		text, _ := io.ReadAll(io.LimitReader(response.Body, maxErrorSize))
		return nil, errors.New(strings.TrimRight(string(text), "\n"))
	}
	if err = read(response.Body); err == nil {
		_, err = io.Copy(io.Discard, response.Body) // trailers come after the end
	}
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.As(err, new(*net.OpError)) {
		return nil, errors.New("the answer broke off and is not whole: a peer was lost, or the timeout passed")
	}
	return response.Trailer, err
}

func (c *Client) explain(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if socket, ok := errors.AsType[*net.OpError](err); ok && socket.Op == "dial" {
		return fmt.Errorf("no peer is running at %s: start one with 'triplemesh serve', or give its --endpoint", c.endpoint)
	}
	return fmt.Errorf("talking to the peer at %s: %w", c.endpoint, errors.Unwrap(err))
}

func ignore(io.Reader) error { return nil }

// DecodeJSON returns a reader function that decodes into a value.
func DecodeJSON(into any) func(io.Reader) error {
	return func(body io.Reader) error {
		if err := json.NewDecoder(body).Decode(into); err != nil {
			return fmt.Errorf("reading the peer's response: %w", err)
		}
		return nil
	}
}

func (c *Client) get(ctx context.Context, path string, read func(io.Reader) error) error {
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

// Query sends a query with its options, and hands the response to read.
func (c *Client) Query(ctx context.Context, query string, options url.Values, read func(io.Reader) error) (stale bool, err error) {
	header := http.Header{"Content-Type": {"application/sparql-query"}, "Accept": {results.JSONMediaType}}
	trailer, err := c.do(ctx, http.MethodPost, "/sparql?"+options.Encode(), header, strings.NewReader(query), read)
	return trailer.Get(httpapi.StaleTrailer) == "true", err
}

// Update sends an update.
func (c *Client) Update(ctx context.Context, update string) error {
	_, err := c.do(ctx, http.MethodPost, "/sparql", http.Header{"Content-Type": {"application/sparql-update"}}, strings.NewReader(update), ignore)
	return err
}

// Load is [node.Node.Load] through HTTP.
func (c *Client) Load(ctx context.Context, document io.Reader, options node.LoadOptions) (node.Loaded, error) {
	header := http.Header{"Expect": {"100-continue"}} // a refusal comes before the upload
	if options.Format != "" {
		format, err := rdfio.ParseFormat(options.Format)
		if err != nil {
			return node.Loaded{}, err
		}
		header.Set("Content-Type", format.MediaType())
	}
	parameters := url.Values{"name": {options.Name}, "base": {options.Base}}
	if options.Graph != "" {
		parameters.Set("graph", options.Graph)
	}
	if options.Progress != nil {
		header.Set(httpapi.ProgressHeader, "true")
		ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{Got1xxResponse: func(_ int, interim textproto.MIMEHeader) error {
			if share, err := strconv.ParseFloat(interim.Get(httpapi.ProgressHeader), 64); err == nil {
				options.Progress(share)
			}
			return nil
		}})
	}
	var loaded httpapi.Loaded
	_, err := c.do(ctx, http.MethodPost, "/store?"+parameters.Encode(), header, io.NopCloser(document), DecodeJSON(&loaded))
	return node.Loaded{Quads: loaded.Quads}, err
}
