package client

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/node"
)

func TestAnInterruptedWriteStillHearsWhatBecameOfIt(t *testing.T) {
	for lastWord, want := range map[string]Fate{
		"":                       Unknown,
		context.Canceled.Error(): Dropped,
		node.ErrPending.Error() + ": context canceled":                                                  Accepted,
		"context canceled; of the request's 3 operations, the first 1 took effect and the rest did not": Split,
	} {
		ctx, interrupt := context.WithCancel(t.Context())
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_, _ = io.Copy(io.Discard, r.Body)
			interrupt()
			if <-r.Context().Done(); lastWord == "" {
				panic(http.ErrAbortHandler)
			}
			w.Header().Set(httpapi.PeerHeader, "mock")
			http.Error(w, lastWord, http.StatusServiceUnavailable)
		}))
		peer, err := New(server.URL, "")
		if err != nil {
			t.Fatal(err)
		}
		err = peer.Update(ctx, "CLEAR ALL", nil)
		if got, ok := errors.AsType[Interrupted](err); !ok || got.Fate != want {
			t.Errorf("after %q: got %#v, want the fate %d", lastWord, err, want)
		}
		server.Close()
	}
}
