package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/remote/remotetest"
	"github.com/triplemesh/triplemesh/internal/results"
)

// endpointIRI matches those that the suite has in its queries, data and results.
var endpointIRI = regexp.MustCompile(`http://[\w.]+/sparql\b`)

// nests are the cases that have a SERVICE within another.
var nests = []string{"sparql11/service/service3", "sparql11/service/service6"}

// evaluateFederated asks real peers as the endpoints, and then the same behind servers that refuse SERVICE.
func (c testCase) evaluateFederated(o *overlay) error {
	peers, refusers := map[string]string{}, map[string]string{}
	var fronts []*remotetest.Endpoint
	for i, iri := range slices.Sorted(maps.Keys(c.Services)) {
		if i == len(o.outside) {
			started, err := startOverlay(o.t, 1)
			if err != nil {
				return err
			}
			o.outside = append(o.outside, started)
		}
		if err := o.outside[i].hold(c.Services[iri]); err != nil {
			return err
		}
		peers[iri] = o.outside[i].servers[0].URL + "/sparql"
		fronts = append(fronts, remotetest.New(o.t, remotetest.URL(peers[iri]), remotetest.Quirks{NoService: true}))
		refusers[iri] = fronts[i].URL
	}
	if err := c.evaluateAt(o, peers); err != nil {
		return err
	}
	if err := c.evaluateAt(o, refusers); err != nil {
		return fmt.Errorf("where endpoints refuse SERVICE: %w", err)
	}
	hasService := func(r remotetest.Request) bool { return strings.Contains(r.Query, "SERVICE") }
	if slices.Contains(nests, c.id) && !slices.ContainsFunc(fronts[0].Requests(), hasService) {
		return errors.New("the inner SERVICE was not offered to the outer endpoint")
	}
	return nil
}

// evaluateAt runs the case on copies of its files, with an address for each endpoint. Those that have none fail.
func (c testCase) evaluateAt(o *overlay, addresses map[string]string) error {
	failing := remotetest.New(o.t, func(context.Context, string) (results.Answer, error) {
		return results.Answer{}, errors.New("out of order")
	}, remotetest.Quirks{})
	c.Before = slices.Clone(c.Before)
	paths, folder := []*string{&c.Action, &c.Result}, o.t.TempDir()
	for i := range c.Before {
		paths = append(paths, &c.Before[i].Path)
	}
	for _, path := range paths {
		content, err := os.ReadFile(*path)
		if err != nil {
			return err
		}
		text := endpointIRI.ReplaceAllStringFunc(string(content), func(iri string) string { return cmp.Or(addresses[iri], failing.URL) })
		*path = filepath.Join(folder, filepath.Base(*path))
		if err := os.WriteFile(*path, []byte(text), 0o600); err != nil {
			return err
		}
	}
	return c.evaluateQuery(o)
}
