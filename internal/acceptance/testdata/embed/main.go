// This program is built in a module of its own. Two peers each load a
// document, and one answers a join over both.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/triplemesh/triplemesh/node"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	ctx := context.Background()
	openWith := func(name, invitation, document string) *node.Node {
		peer := must(node.Open(ctx, node.Config{Dir: filepath.Join(os.Args[1], name), Listen: []string{"/ip4/127.0.0.1/tcp/0"}, Join: invitation}))
		must(peer.Load(ctx, strings.NewReader(document), node.LoadOptions{}))
		return peer
	}
	library := openWith("library", "", `<urn:flatland> <urn:about> <urn:geometry> .`)
	defer library.Close()
	lab := openWith("lab", must(library.Invitation()), `<urn:geometry> <urn:label> "Geometrie"@de .`)
	defer lab.Close()

	query := must(lab.Query(`SELECT ?book ?topic { ?book <urn:about> [ <urn:label> ?topic ] }`, node.QueryOptions{}))
	for row, err := range query.Rows(ctx) {
		row = must(row, err)
		fmt.Println(row[0], row[1])
	}
}
