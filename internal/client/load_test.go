package client_test

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/node"
)

func TestADocumentThatCannotBeReadReplacesNothing(t *testing.T) {
	c, ctx := connect(t, serve(t, newAPI(t, "")), ""), t.Context()
	replace := client.LoadOptions{Graph: "e:g", Replace: true, Lenient: true}
	if _, err := c.Load(ctx, documents("", "<e:a> <e:p> <e:old> ."), replace); err != nil {
		t.Fatal(err)
	}
	cause := errors.New("the disk failed")
	for _, opening := range []error{nil, cause} {
		_, err := c.Load(ctx, func(yield func(node.Document, error) bool) {
			half := io.MultiReader(strings.NewReader("<e:a> <e:p> <e:half> .\n"), iotest.ErrReader(cause))
			_ = yield(node.Document{Reader: strings.NewReader("<e:a> <e:p> <e:new> .")}, nil) && yield(node.Document{Reader: half}, opening)
		}, replace)
		if !errors.Is(err, cause) {
			t.Errorf("got %v, want %v", err, cause)
		}
	}
	var held strings.Builder
	if _, err := c.Export(ctx, "e:g", rdfio.NQuads, &held); err != nil || held.String() != "<e:a> <e:p> <e:old> <e:g> .\n" {
		t.Errorf("got %q, %v", &held, err)
	}
}
