//go:build trial

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/triplemesh/triplemesh/internal/httpapi"
)

// The default graph has items, and never changes. Each client has a graph of its
// own, with some of a few triples. So every answer is known.
const (
	items, itemGroups = 2000, 20
	ownTriples        = 32
	endlessRows       = "{ ?a <e:n> ?x . ?b <e:n> ?y . ?c <e:n> ?z FILTER(?x + ?y != ?z) }"
)

func nextItem(i int) int { return (7*i + 1) % items }

func soakItems() string {
	var document strings.Builder
	for i := range items {
		fmt.Fprintf(&document, "<e:i%d> <e:n> %d ; <e:group> <e:g%d> ; <e:next> <e:i%d> .\n", i, i, i%itemGroups, nextItem(i))
	}
	return document.String()
}

var soakActions = map[string]struct {
	weight int
	do     func(*soakClient) error
}{
	"lookup":     {24, (*soakClient).lookUp},
	"join":       {12, (*soakClient).join},
	"sort":       {6, (*soakClient).sort},
	"aggregate":  {6, (*soakClient).aggregate},
	"insert":     {8, func(c *soakClient) error { return c.update("INSERT", true) }},
	"delete":     {8, func(c *soakClient) error { return c.update("DELETE", false) }},
	"put":        {3, (*soakClient).put},
	"read back":  {12, (*soakClient).readBack},
	"export":     {1, (*soakClient).export},
	"abandoned":  {1, (*soakClient).abandon},
	"cut upload": {1, (*soakClient).cutUpload},
	"timed out":  {1, (*soakClient).timeOut},
	"bad syntax": {3, (*soakClient).mistype},
}

var errRefused = errors.New("the peer is too busy, or its answer may be stale")

type soakClient struct {
	*soakLoad
	peers  []*process
	random *rand.Rand
	kinds  []string // each as often as its weight
	kind   string
	graph  string
	has    [ownTriples]bool
}

func newSoakLoad(t *testing.T, peers []*process) *soakLoad {
	l := &soakLoad{t: t, transport: &http.Transport{MaxIdleConnsPerHost: soakClients}, done: map[string]int{}, refused: map[string]int{}}
	var kinds []string
	for _, kind := range slices.Sorted(maps.Keys(soakActions)) {
		kinds = append(kinds, slices.Repeat([]string{kind}, soakActions[kind].weight)...)
	}
	for i := range soakClients {
		l.clients = append(l.clients, &soakClient{soakLoad: l, peers: peers, kinds: kinds, random: rand.New(rand.NewPCG(1, uint64(i))), graph: fmt.Sprint("e:own", i)})
	}
	return l
}

func (c *soakClient) act() {
	c.kind = c.kinds[c.random.IntN(len(c.kinds))]
	switch err := soakActions[c.kind].do(c); {
	case errors.Is(err, errRefused):
		c.count(c.refused, c.kind)
	case err != nil:
		c.t.Errorf("%s: %v", c.kind, err)
	default:
		c.count(c.done, c.kind)
	}
}

// send asks any peer, and reads the answer up to a limit.
func (c *soakClient) send(method, target, contentType string, body io.Reader, limit int64, statuses ...int) (string, error) {
	ctx, cancel := context.WithTimeout(c.t.Context(), 2*time.Minute) // turns a hang into a failure
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, method, c.peers[c.random.IntN(len(c.peers))].endpoint+target, body)
	if err != nil {
		return "", err
	}
	request.Header = http.Header{"Content-Type": {contentType}, "Accept": {"text/csv, application/n-triples"}}
	response, err := c.transport.RoundTrip(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(io.LimitReader(response.Body, limit))
	switch {
	case response.StatusCode == http.StatusServiceUnavailable || httpapi.ReadCaveats(response.Header, response.Trailer).Stale:
		c.t.Logf("%s: %s: %.200s", c.kind, response.Status, text)
		return "", errRefused
	case !slices.Contains(statuses, response.StatusCode):
		return "", fmt.Errorf("got %s: %.300s", response.Status, text)
	}
	return string(text), err
}

const toTheEnd = 1 << 30

func (c *soakClient) ask(query, options string, limit int64, status int) (string, error) {
	return c.send(http.MethodPost, "/sparql?"+options, "application/sparql-query", strings.NewReader(query), limit, status)
}

// expect demands these rows of CSV, in this order.
func (c *soakClient) expect(query string, want ...string) error {
	routing := []string{"auto", "parallel", "sequential"}[c.random.IntN(3)]
	text, err := c.ask(query, "routing="+routing, toTheEnd, http.StatusOK)
	if err != nil {
		return err
	}
	if got := strings.Fields(text); len(got) == 0 || !slices.Equal(got[1:], want) {
		return fmt.Errorf("%s, routed %s\ngot  %q\nwant %q", query, routing, got, want)
	}
	return nil
}

func (c *soakClient) lookUp() error {
	i := c.random.IntN(items)
	return c.expect(fmt.Sprintf("SELECT ?n ?g { <e:i%d> <e:n> ?n ; <e:group> ?g }", i), fmt.Sprintf("%d,e:g%d", i, i%itemGroups))
}

func (c *soakClient) join() error {
	group := c.random.IntN(itemGroups)
	var want []string
	for i := group; i < items; i += itemGroups {
		want = append(want, fmt.Sprintf("%d,%d", i, nextItem(nextItem(i))))
	}
	return c.expect(fmt.Sprintf("SELECT ?n ?m { ?a <e:group> <e:g%d> ; <e:n> ?n ; <e:next>/<e:next> ?b OPTIONAL { ?b <e:n> ?m } } ORDER BY ?n", group), want...)
}

func (c *soakClient) sort() error {
	below := c.random.IntN(items)
	var want []string
	for i := below - 1; i >= 0; i-- {
		want = append(want, fmt.Sprint(i))
	}
	return c.expect(fmt.Sprintf("SELECT DISTINCT ?n { ?a <e:n> ?n FILTER(?n < %d) } ORDER BY DESC(?n)", below), want...)
}

func (c *soakClient) aggregate() error {
	below := itemGroups + c.random.IntN(items-itemGroups)
	var want []string
	for group := range itemGroups {
		count, sum := 0, 0
		for i := group; i < below; i += itemGroups {
			count, sum = count+1, sum+i
		}
		want = append(want, fmt.Sprintf("%d,%d", count, sum))
	}
	return c.expect(fmt.Sprintf("SELECT (COUNT(*) AS ?c) (SUM(?n) AS ?s) { ?a <e:group> ?g ; <e:n> ?n FILTER(?n < %d) } GROUP BY ?g ORDER BY MIN(?n)", below), want...)
}

func (c *soakClient) triple(i int) string {
	return fmt.Sprintf("<%s/%d> <e:has> %d .\n", c.graph, i, i)
}

// write repeats a write that was refused, since that may still be finished later.
func (c *soakClient) write(method, target, contentType, body string) error {
	for {
		_, err := c.send(method, target, contentType, strings.NewReader(body), toTheEnd, http.StatusCreated, http.StatusNoContent)
		if !errors.Is(err, errRefused) || c.t.Failed() {
			return err
		}
		c.count(c.refused, c.kind)
	}
}

func (c *soakClient) update(verb string, has bool) error {
	i := c.random.IntN(ownTriples)
	c.has[i] = has
	return c.write(http.MethodPost, "/sparql", "application/sparql-update", fmt.Sprintf("%s DATA { GRAPH <%s> { %s } }", verb, c.graph, c.triple(i)))
}

func (c *soakClient) put() error {
	var document strings.Builder
	for i := range c.has {
		if c.has[i] = c.random.IntN(2) == 0; c.has[i] {
			document.WriteString(c.triple(i))
		}
	}
	return c.write(http.MethodPut, "/store?graph="+url.QueryEscape(c.graph), "text/turtle", document.String())
}

// readBack goes through the graph index, or that of predicates.
func (c *soakClient) readBack() error {
	var want []string
	for i, has := range c.has {
		if has {
			want = append(want, fmt.Sprint(i))
		}
	}
	predicate := []string{"?p", "<e:has>"}[c.random.IntN(2)]
	return c.expect(fmt.Sprintf("SELECT ?o { GRAPH <%s> { ?s %s ?o } } ORDER BY ?o", c.graph, predicate), want...)
}

func (c *soakClient) export() error {
	text, err := c.send(http.MethodGet, "/store?default", "", nil, toTheEnd, http.StatusOK)
	lines := slices.Sorted(strings.Lines(text))
	if all, distinct := len(lines), len(slices.Compact(lines)); err == nil && (all != 3*items || distinct != all) {
		return fmt.Errorf("got %d triples, %d of them distinct", all, distinct)
	}
	return err
}

func (c *soakClient) abandon() error {
	_, err := c.ask("SELECT * "+endlessRows, "", 1+c.random.Int64N(256<<10), http.StatusOK)
	return err
}

// cutUpload must change nothing, which readBack then sees.
func (c *soakClient) cutUpload() error {
	errCut := errors.New("the client gives up")
	body := io.MultiReader(strings.NewReader(strings.Repeat(c.triple(ownTriples), 1000)), iotest.ErrReader(errCut))
	if _, err := c.send(http.MethodPut, "/store?graph="+url.QueryEscape(c.graph), "text/turtle", body, toTheEnd); err == nil || !strings.Contains(err.Error(), errCut.Error()) {
		return fmt.Errorf("the upload was not cut: %w", err)
	}
	return nil
}

func (c *soakClient) timeOut() error {
	_, err := c.ask("SELECT (COUNT(*) AS ?n) "+endlessRows, "timeout=0.1", toTheEnd, http.StatusGatewayTimeout)
	return err
}

func (c *soakClient) mistype() error {
	if c.random.IntN(2) == 0 {
		_, err := c.ask("SELECT * { ?s ?p", "", toTheEnd, http.StatusBadRequest)
		return err
	}
	_, err := c.send(http.MethodPut, "/store?graph="+url.QueryEscape(c.graph), "text/turtle", strings.NewReader(c.triple(ownTriples)+"<"), toTheEnd, http.StatusBadRequest)
	return err
}
