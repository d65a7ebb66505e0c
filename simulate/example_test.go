package simulate_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

// What was loaded through one peer is still there when that peer has stopped.
func Example() {
	ctx := context.Background()
	overlay, err := simulate.Start(ctx, simulate.Config{Peers: 4, Seed: 1})
	if err != nil {
		log.Panic(err)
	}
	defer overlay.Close()

	document := strings.NewReader(`<urn:io> <urn:orbits> <urn:jupiter> .`)
	if _, err := overlay.Peer(0).Load(ctx, document, node.LoadOptions{}); err != nil {
		log.Panic(err)
	}
	if _, err := overlay.Settle(ctx); err != nil {
		log.Panic(err)
	}
	if err := overlay.Stop(0); err != nil {
		log.Panic(err)
	}

	query, err := overlay.Peer(3).Query(`SELECT ?moon { ?moon <urn:orbits> <urn:jupiter> }`, node.QueryOptions{})
	if err != nil {
		log.Panic(err)
	}
	for row, err := range query.Rows(ctx) {
		if err != nil {
			log.Panic(err)
		}
		fmt.Println(row[0])
	}
	// Output: <urn:io>
}
