//go:build trial

package main

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/triplemesh/triplemesh/internal/limits"
)

func TestLargeQueriesSpillUnderAMemoryCap(t *testing.T) {
	const side, rows = 2000, 2000 * 2000
	const pairs = "{ ?s <urn:n> ?a . ?t <urn:n> ?b BIND(?a * 2000 + ?b AS ?v) }"
	// A peer for each, so that its peak is that query's.
	try := func(name string, test func(capped)) {
		t.Run(name, func(t *testing.T) {
			p := serveCapped(t, 1024)
			p.loadNumbers(side)
			p.try(name, func() { test(p) })
		})
	}
	spills := func(name, query string, count int, check func(number int, line string) bool) {
		try(name, func(p capped) {
			if !p.wantLines(count, p.query(query), check) {
				p.t.Error("the query has not spilled")
			}
		})
	}
	spills("sort", "SELECT ?v ?s ?t "+pairs+" ORDER BY DESC(?v)", 1+rows, func(number int, line string) bool {
		v := rows - number
		return number == 0 || line == fmt.Sprintf("%d,urn:%d,urn:%d", v, v/side, v%side)
	})
	spills("DISTINCT", "SELECT DISTINCT ?s ?t ?v { "+pairs+" UNION { ?s <urn:n> ?v BIND(<urn:0> AS ?t) FILTER(?v = 0) } }", 1+rows, nil)
	spills("CONSTRUCT", "CONSTRUCT { ?s <urn:p> ?v . ?s a <urn:C> } "+pairs, rows+side, nil)
	spills("groups", "SELECT ?k (COUNT(*) AS ?n) (GROUP_CONCAT(?v) AS ?all) "+pairs+" GROUP BY (FLOOR(?v / 2) AS ?k)", 1+rows/2, func(number int, line string) bool {
		key, _, _ := strings.Cut(line, ",")
		k, _ := strconv.ParseFloat(key, 64)
		return number == 0 || line == fmt.Sprintf("%s,2,%d %d", key, 2*int(k), 2*int(k)+1)
	})
	try("COUNT(DISTINCT)", func(p capped) {
		p.want(http.StatusOK, fmt.Sprintf("%d,%d", rows, rows*(rows-1)/2), p.query("SELECT (COUNT(DISTINCT ?v) AS ?n) (SUM(DISTINCT ?v) AS ?m) "+pairs))
	})
	try("subquery", func(p capped) {
		p.want(http.StatusOK, strconv.Itoa(rows), p.query("SELECT (COUNT(?v) AS ?n) { ?s <urn:n> ?x { SELECT ?s ?t ?v "+pairs+" LIMIT 99999999 } }"))
	})
}

func TestLoadsAndExportsStreamUnderAMemoryCap(t *testing.T) {
	const triples = 4_000_000
	p := serveCapped(t, 1024)
	p.try("load", func() { p.loadNumbers(triples) })
	p.try("export", func() { p.wantLines(triples, p.request(http.MethodGet, "/store", "", nil), nil) })
	p.try("JSON-LD size", func() {
		huge := `{"urn:p": [` + strings.Repeat(`"`+strings.Repeat("x", 1000)+`",`, limits.JSONLDBytes/1000) + "1]}"
		p.want(http.StatusRequestEntityTooLarge, "128 MiB", p.upload("jsonld", strings.NewReader(huge)))
	})
}

func TestTooManyAndTooLargeQueriesAreRefusedUnderAMemoryCap(t *testing.T) {
	p := serveCapped(t, 3072, "--query-memory", "2GiB")
	p.loadNumbers(2000)
	p.try("memory of a query", func() {
		// Each arm of the union gathers a batch of its own.
		arms := repeated(2000, "{ ?s <urn:p%d> ?t . ?t <urn:p%d> ?s } UNION ") + "{ ?s <urn:n> ?t }"
		p.want(http.StatusRequestEntityTooLarge, "1.0 GiB for one query", p.query("SELECT * { { SELECT * { ?s <urn:n> ?a . ?t <urn:n> ?b } LIMIT 99999 } "+arms+" }"))
	})
	p.try("concurrent queries", func() {
		const endless = "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"
		for range limits.ConcurrentQueries {
			unread := p.send(p.query(endless))
			defer unread.Body.Close()
		}
		p.want(http.StatusServiceUnavailable, "limit of 64 queries at once", p.query("ASK { ?s ?p ?o }"))
		p.want(http.StatusOK, "ok", p.request(http.MethodGet, "/healthz", "", nil))
	})
	p.want(http.StatusOK, "true", p.query("ASK { ?s ?p ?o }"))
}

// The settings are those that docs/limits.md gives for a container of 1 GiB.
func TestASmallPeerSharesItsMemoryUnderAMemoryCap(t *testing.T) {
	const side, links, clients = 700, 1_000_000, 16
	p := serveCapped(t, 1024, "--memory", "768MiB", "--query-memory", "256MiB")
	p.loadNumbers(side)
	p.try("16 sorts at once", func() {
		var asking sync.WaitGroup
		for range clients {
			asking.Go(func() {
				const last = "SELECT ?a ?b { ?s <urn:n> ?a . ?t <urn:n> ?b } ORDER BY ?a ?b OFFSET %d"
				p.want(http.StatusOK, fmt.Sprintf("%d,%[1]d", side-1), p.query(fmt.Sprintf(last, side*side-1)))
			})
		}
		asking.Wait()
	})
	p.want(http.StatusOK, "", p.upload("turtle", strings.NewReader(repeated(links, "<urn:hub> <urn:has> <urn:spoke/%d/%d> .\n"))))
	p.try("a path", func() {
		p.want(http.StatusRequestEntityTooLarge, "128 MiB for one query", p.query("SELECT (COUNT(*) AS ?n) { <urn:hub> <urn:has>+ ?spoke }"))
	})
}
