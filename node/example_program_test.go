package node_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/triplemesh/triplemesh/node"
)

func run(ctx context.Context, config node.Config) error {
	peer, err := node.Open(ctx, config)
	if err != nil {
		return err
	}
	defer peer.Close()

	if _, err := peer.Load(ctx, strings.NewReader(`<urn:io> <urn:name> "Io" .`), node.LoadOptions{}); err != nil {
		return err
	}
	if err := peer.Update(ctx, `INSERT DATA { <urn:europa> <urn:name> "Europa" }`, node.QueryOptions{}); err != nil {
		return err
	}

	query, err := peer.Query(`SELECT ?moon ?name { ?moon <urn:name> ?name } ORDER BY ?name`, node.QueryOptions{})
	if err != nil {
		return err
	}
	for row, err := range query.Rows(ctx) {
		if err != nil {
			return err
		}
		fmt.Println(row[0], row[1].Value())
	}
	return nil
}

// A peer is opened, written to, asked and closed.
func Example() {
	dir, err := os.MkdirTemp("", "moons")
	if err != nil {
		log.Panic(err)
	}
	defer os.RemoveAll(dir)
	if err := run(context.Background(), node.Config{Dir: dir, Listen: []string{"/ip4/127.0.0.1/tcp/0"}}); err != nil {
		log.Panic(err)
	}
	// Output:
	// <urn:europa> Europa
	// <urn:io> Io
}
