package node_test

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
		log.Panic(err)
	}
	return value
}

// Two peers each load a document, and one answers a join over both.
func Example() {
	ctx, dir := context.Background(), must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(dir)
	loopback := []string{"/ip4/127.0.0.1/tcp/0"}

	library := must(node.Open(ctx, node.Config{Dir: filepath.Join(dir, "library"), Listen: loopback}))
	defer library.Close()
	lab := must(node.Open(ctx, node.Config{Dir: filepath.Join(dir, "lab"), Listen: loopback, Join: must(library.Invitation())}))
	defer lab.Close()

	must(library.Load(ctx, strings.NewReader(`<urn:flatland> <urn:about> <urn:geometry> .`), node.LoadOptions{}))
	must(lab.Load(ctx, strings.NewReader(`<urn:geometry> <urn:label> "Geometrie"@de .`), node.LoadOptions{}))

	query := must(lab.Query(`SELECT ?book ?topic { ?book <urn:about> [ <urn:label> ?topic ] }`, node.QueryOptions{}))
	for row, err := range query.Rows(ctx) {
		fmt.Println(must(row, err))
	}
	// Output: [<urn:flatland> "Geometrie"@de]
}
