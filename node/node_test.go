package node_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/folder"
	"github.com/triplemesh/triplemesh/node"
)

func openAlone(t *testing.T, dir string) (*node.Node, error) {
	peer, err := node.Open(t.Context(), node.Config{Dir: dir, Listen: []string{"/ip4/127.0.0.1/tcp/0"}})
	if err == nil {
		t.Cleanup(func() { _ = peer.Close() })
	}
	return peer, err
}

func TestAFolderThatHasLostAPartIsRefused(t *testing.T) {
	for _, part := range []string{folder.Store, folder.Identity, folder.Overlay} {
		dir := t.TempDir()
		if err := errors.Join(must(openAlone(t, dir)).Close(), os.RemoveAll(filepath.Join(dir, part))); err != nil {
			t.Fatal(err)
		}
		if _, err := openAlone(t, dir); err == nil || !strings.Contains(err.Error(), part+" is missing") {
			t.Errorf("without %s: %v", part, err)
		}
	}
}

func TestErrorsCanBeToldApart(t *testing.T) {
	peer, ctx := must(openAlone(t, t.TempDir())), t.Context()
	query := func(text string, routing node.Routing) error {
		_, err := peer.Query(text, node.QueryOptions{Routing: routing})
		return err
	}
	load := func(text string, options node.LoadOptions) error {
		_, err := peer.Load(ctx, strings.NewReader(text), options)
		return err
	}
	const triple = "<urn:s> <urn:p> <urn:o> ."
	for i, c := range []struct{ got, want error }{
		{query("SELECT", node.Auto), node.ErrInvalid},
		{query("ASK {}", "sideways"), node.ErrInvalid},
		{query("ASK { SERVICE <urn:s> {} }", node.Auto), node.ErrInvalid},
		{load(triple+" <urn:s>", node.LoadOptions{}), node.ErrInvalid},
		{load(triple, node.LoadOptions{Graph: "no IRI"}), node.ErrInvalid},
		{peer.Update(ctx, "INSERT DATA { "+triple+" 1 <urn:p> 2 }", node.QueryOptions{}), node.ErrInvalid},
		{peer.Update(ctx, "INSERT DATA { "+triple+" }; DELETE { ?s ?p ?o } WHERE { SERVICE <urn:s> {} }", node.QueryOptions{}), node.ErrInvalid},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("case %d: got %v, want %v", i, c.got, c.want)
		}
	}
	if status := must(peer.Status()); status.Entries != 0 {
		t.Errorf("refused writes have left %d entries", status.Entries)
	}
	if err := errors.Join(peer.Close(), load(triple, node.LoadOptions{})); !errors.Is(err, node.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}
