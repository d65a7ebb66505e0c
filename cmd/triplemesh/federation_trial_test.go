//go:build trial

package main

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/triples"
)

const portraitPrefixes = `PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> PREFIX crm: <http://www.cidoc-crm.org/cidoc-crm/>
PREFIX owl: <http://www.w3.org/2002/07/owl#> PREFIX skos: <http://www.w3.org/2004/02/skos/core#> `

// byPublisher gives the portraits to the overlay, the people to Virtuoso, and their links to the second overlay.
func byPublisher(file string, _ triples.Quad) int {
	switch {
	case strings.HasPrefix(file, "NPGCon"):
		return inVirtuoso
	case strings.HasSuffix(file, "links.nt.gz"):
		return inSecondOverlay
	default:
		return inOverlay
	}
}

// distant puts an endpoint behind a delay, and counts its requests.
func distant(t *testing.T, address string, latency time.Duration, requests *atomic.Int64) string {
	target, err := url.Parse(address)
	check(t, err)
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: target.Scheme, Host: target.Host})
	proxy.Transport = &http.Transport{MaxIdleConnsPerHost: limits.HostRequests}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		time.Sleep(latency)
		proxy.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	return server.URL + target.RequestURI()
}

func selectAt(address, query string, options url.Values) (results.Answer, error) {
	form := url.Values{"query": {portraitPrefixes + query}, "source": options["source"]}
	request, err := http.NewRequest(http.MethodPost, address, strings.NewReader(form.Encode()))
	if err != nil {
		return results.Answer{}, err
	}
	request.Header = http.Header{"Accept": {results.JSON.MediaType()}, "Content-Type": {"application/x-www-form-urlencoded"}}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return results.Answer{}, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		words, _ := io.ReadAll(response.Body)
		return results.Answer{}, fmt.Errorf("%s: %s", response.Status, words)
	}
	return results.Read(response.Body, results.JSON)
}

// The join to compare with is generous: it knows the one source to ask, sends each distinct
// binding once with the whole group, and has as many requests in flight as a peer may.
func TestBoundJoinsAgainstARequestForEachBinding(t *testing.T) {
	const latency, runs = 50 * time.Millisecond, 5
	f := startFederation(t, byPublisher)
	overlay := f.initiator.endpoint + "/sparql"
	makers, err := selectAt(overlay, `SELECT ?maker { ?p crm:P62_depicts ?who ; crm:P108i_was_produced_by/crm:P14_carried_out_by ?maker }
		GROUP BY ?maker ORDER BY DESC(COUNT(DISTINCT ?who)) ?maker LIMIT 30`, nil)
	check(t, err)

	var requests atomic.Int64
	measure := func(run func() int) (rows int, sent int64, took time.Duration) {
		before, start := requests.Load(), time.Now()
		rows = run()
		return rows, requests.Load() - before, time.Since(start).Round(time.Millisecond)
	}
	fmt.Println("| Join | Bindings | A request for each | `SERVICE` | `source`, first run | `source`, later |\n| --- | --- | --- | --- | --- | --- |")
	for _, join := range []struct {
		name, outside string
		maker, source int
	}{
		{"Sitters' names", "?who crm:P1_is_identified_by ?name", 0, 1},
		{"Sitters' birth dates, a chain of three", "?who crm:P92i_was_brought_into_existence_by/crm:P4_has_time-span/crm:P82a_begin_of_the_begin ?born", 1, 1},
		{"Sitters' links to DBpedia", "?who owl:sameAs ?same", 2, 0},
		{"Names, for fewer sitters", "?who crm:P1_is_identified_by ?name", 9, 1},
		{"Names, for fewer still", "?who crm:P1_is_identified_by ?name", 29, 1},
	} {
		// New addresses, so that the peer knows nothing of them.
		sources := []string{distant(t, f.sources[0], latency, &requests), distant(t, f.sources[1], latency, &requests)}
		local := fmt.Sprintf("?making crm:P14_carried_out_by %v . ?portrait crm:P108i_was_produced_by ?making ; crm:P62_depicts ?who .", makers.Rows[join.maker][0])
		portraits := map[triples.Term]int{}
		want, each, eachTook := measure(func() int {
			bindings, err := selectAt(overlay, "SELECT ?who {"+local+"}", nil)
			check(t, err)
			for _, row := range bindings.Rows {
				portraits[row[0]]++
			}
			var rows atomic.Int64
			var group errgroup.Group
			group.SetLimit(limits.HostRequests)
			for who, times := range portraits {
				group.Go(func() error {
					answer, err := selectAt(sources[join.source], "SELECT * {"+strings.Replace(join.outside, "?who", who.String(), 1)+"}", nil)
					rows.Add(int64(times * len(answer.Rows)))
					return err
				})
			}
			check(t, group.Wait())
			return int(rows.Load())
		})
		// The median of some runs, and the most requests.
		try := func(runs int, pattern string, options url.Values) string {
			var times []time.Duration
			var most int64
			for range runs {
				rows, sent, took := measure(func() int {
					answer, err := selectAt(overlay, "SELECT * {"+local+pattern+"}", options)
					check(t, err)
					return len(answer.Rows)
				})
				if times, most = append(times, took), max(most, sent); rows != want || rows == 0 {
					t.Errorf("%s: %d rows, want %d", pattern, rows, want)
				}
			}
			slices.Sort(times)
			return fmt.Sprintf("%d in %v", most, times[runs/2])
		}
		first, later := try(1, join.outside, url.Values{"source": sources}), try(runs, join.outside, url.Values{"source": sources})
		service := try(runs, fmt.Sprintf("SERVICE <%s> { %s }", distant(t, f.sources[join.source], latency, &requests), join.outside), nil)
		fmt.Printf("| %s | %d | %d in %v | %s | %s | %s |\n", join.name, len(portraits), each, eachTook, service, first, later)
	}
}
