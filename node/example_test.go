package node_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/triplemesh/triplemesh/node"
)

// Two peers each load a document, and one answers a join over both.
func ExampleNode_Invitation() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Panic(err)
	}
	defer os.RemoveAll(dir)
	thisMachine := []string{"/ip4/127.0.0.1/tcp/0"}

	library, err := node.Open(ctx, node.Config{Dir: dir + "/library", Listen: thisMachine})
	if err != nil {
		log.Panic(err)
	}
	defer library.Close()
	invitation, err := library.Invitation()
	if err != nil {
		log.Panic(err)
	}
	lab, err := node.Open(ctx, node.Config{Dir: dir + "/lab", Listen: thisMachine, Join: invitation})
	if err != nil {
		log.Panic(err)
	}
	defer lab.Close()

	if _, err := library.Load(ctx, strings.NewReader(`<urn:flatland> <urn:about> <urn:geometry> .`), node.LoadOptions{}); err != nil {
		log.Panic(err)
	}
	if _, err := lab.Load(ctx, strings.NewReader(`<urn:geometry> <urn:label> "Geometrie"@de .`), node.LoadOptions{}); err != nil {
		log.Panic(err)
	}

	query, err := lab.Query(`SELECT ?book ?topic { ?book <urn:about> [ <urn:label> ?topic ] }`, node.QueryOptions{})
	if err != nil {
		log.Panic(err)
	}
	for row, err := range query.Rows(ctx) {
		if err != nil {
			log.Panic(err)
		}
		fmt.Println(row)
	}
	// Output: [<urn:flatland> "Geometrie"@de]
}

// openMoons opens a peer in a temporary folder, with a few triples.
func openMoons(ctx context.Context) (peer *node.Node, remove func()) {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Panic(err)
	}
	peer, err = node.Open(ctx, node.Config{Dir: dir, Listen: []string{"/ip4/127.0.0.1/tcp/0"}})
	if err != nil {
		log.Panic(err)
	}
	const moons = `<urn:io> <urn:orbits> <urn:jupiter>; <urn:name> "Io" . <urn:titan> <urn:orbits> <urn:saturn> .`
	if _, err := peer.Load(ctx, strings.NewReader(moons), node.LoadOptions{}); err != nil {
		log.Panic(err)
	}
	return peer, func() {
		if err := errors.Join(peer.Close(), os.RemoveAll(dir)); err != nil {
			log.Panic(err)
		}
	}
}

func ExampleNode_Load() {
	ctx := context.Background()
	peer, remove := openMoons(ctx)
	defer remove()

	// An *os.File will do as well, in any RDF format, packed or not.
	document := strings.NewReader(`<europa> <orbits> <jupiter>; <name> "Europa" .`)
	loaded, err := peer.Load(ctx, document, node.LoadOptions{Name: "europa.ttl", Base: "https://example.org/", Graph: "urn:1610"})
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(loaded.Quads, "quads")
	// Output: 2 quads
}

func ExampleNode_Update() {
	ctx := context.Background()
	peer, remove := openMoons(ctx)
	defer remove()

	if err := peer.Update(ctx, `DELETE WHERE { <urn:io> ?p ?o }`, node.QueryOptions{}); err != nil {
		log.Panic(err)
	}

	everything, err := peer.Export(node.Selection{})
	if err != nil {
		log.Panic(err)
	}
	for quad, err := range everything.Quads(ctx) {
		if err != nil {
			log.Panic(err)
		}
		fmt.Println(quad)
	}
	// Output: <urn:titan> <urn:orbits> <urn:saturn> .
}

func ExampleQuery_Rows() {
	ctx := context.Background()
	peer, remove := openMoons(ctx)
	defer remove()

	query, err := peer.Query(`SELECT ?moon ?name { ?moon <urn:orbits> [] OPTIONAL { ?moon <urn:name> ?name } } ORDER BY ?moon`, node.QueryOptions{})
	if err != nil {
		log.Panic(err)
	}
	for row, err := range query.Rows(ctx) {
		if err != nil {
			log.Panic(err) // the rows so far are not all
		}
		if moon, name := row[0], row[1]; name.IsZero() {
			fmt.Println(moon.Value(), "has no name")
		} else {
			fmt.Println(moon.Value(), "is", name.Value())
		}
	}
	// Output:
	// urn:io is Io
	// urn:titan has no name
}

func ExampleQuery_Ask() {
	ctx := context.Background()
	peer, remove := openMoons(ctx)
	defer remove()

	query, err := peer.Query(`ASK { ?moon <urn:orbits> <urn:saturn> }`, node.QueryOptions{})
	if err != nil {
		log.Panic(err)
	}
	yes, err := query.Ask(ctx)
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(yes)
	// Output: true
}

func ExampleQuery_Quads() {
	ctx := context.Background()
	peer, remove := openMoons(ctx)
	defer remove()

	query, err := peer.Query(`CONSTRUCT { ?planet <urn:moon> ?name } { [] <urn:orbits> ?planet; <urn:name> ?name }`, node.QueryOptions{})
	if err != nil {
		log.Panic(err)
	}
	for quad, err := range query.Quads(ctx) {
		if err != nil {
			log.Panic(err)
		}
		fmt.Println(quad)
	}
	// Output: <urn:jupiter> <urn:moon> "Io" .
}

// The kind of an error says what to do about it.
func Example_errors() {
	ctx := context.Background()
	peer, remove := openMoons(ctx)
	defer remove()

	switch err := peer.Update(ctx, `INSERT DATA { <urn:io> <urn:name> }`, node.QueryOptions{}); {
	case errors.Is(err, node.ErrPending): // first, since it wraps its cause
		fmt.Println("accepted: the peer will finish it")
	case errors.Is(err, node.ErrUnavailable):
		fmt.Println("nothing has changed: try again later")
	case errors.Is(err, node.ErrInvalid):
		fmt.Println("nothing has changed: correct the update")
	case err != nil:
		log.Panic(err)
	}
	// Output: nothing has changed: correct the update
}
