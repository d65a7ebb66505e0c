package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
)

func send(ctx context.Context, f *Fetcher, r Request) (status int, body string, _ error) {
	response, err := f.Send(ctx, r)
	if err != nil {
		return 0, "", err
	}
	defer response.Close()
	content, err := io.ReadAll(response)
	return response.Status, string(content), err
}

// echo redirects /STATUS/LOCATION, and describes any other request.
func echo(w http.ResponseWriter, r *http.Request) {
	var status int
	var location string
	if n, _ := fmt.Sscanf(r.URL.Path, "/%d/%s", &status, &location); n == 2 {
		w.Header().Set("Location", location)
		w.WriteHeader(status)
		return
	}
	body, _ := io.ReadAll(r.Body)
	fmt.Fprintf(w, "%s %s [%s] [%s]", r.Method, r.RequestURI, body, r.Header.Get("Authorization"))
}

func TestRedirectsKeepTheFormAndNoSecrets(t *testing.T) {
	here, other := serve(t, echo), serve(t, echo)
	for _, c := range []struct {
		status   int
		location string
		isPost   bool
		want     string
	}{
		{301, "/new", false, "GET /new?key=k&q=1 [] [Bearer t]"},
		{302, "/new?q=1&key=other&more", false, "GET /new?key=other&more&q=1 [] [Bearer t]"},
		{301, "/new", true, "POST /new?key=k [q=1] [Bearer t]"},
		{302, "/new", true, "POST /new?key=k [q=1] [Bearer t]"},
		{303, "/new", true, "GET /new?key=k&q=1 [] [Bearer t]"},
		{307, other, true, "POST / [q=1] []"},
		{308, other + "/302/" + url.PathEscape(here), false, "GET /?q=1 [] []"},
	} {
		r := Request{URL: fmt.Sprintf("%s/%d/%s?key=k", here, c.status, url.PathEscape(c.location)), Form: "q=1", IsPost: c.isPost, Authorization: "Bearer t"}
		if _, got, err := send(t.Context(), local(t, Limits{}), r); err != nil || got != c.want {
			t.Errorf("%+v: got %q, error %v", c, got, err)
		}
	}
}

func TestSendIsGuardedAndShowsNoParameters(t *testing.T) {
	var location atomic.Value
	address := serve(t, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, location.Load().(string), http.StatusFound)
	})
	for _, c := range []struct {
		fetcher         *Fetcher
		location, words string
		kind            error
	}{
		{New(Policy{}, Limits{}), "/", "--allow-fetch 127.0.0.1", ErrForbidden},
		{local(t, Limits{}), "urn:secret", "only http and https", ErrForbidden},
		{local(t, Limits{}), withPassword(address) + "/loop?secret", "it leads to " + address + "/loop: it is redirected more than 10 times", ErrFailed},
	} {
		location.Store(c.location)
		_, _, err := send(t.Context(), c.fetcher, Request{URL: address + "?key=secret", Form: "q=secret"})
		if !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.words) || strings.Contains(err.Error(), "secret") {
			t.Errorf("got %v, want %q", err, c.words)
		}
	}
}

func TestDroppedConnectionIsTriedAgainIfItWasKept(t *testing.T) {
	for _, isPost := range []bool{false, true} {
		var requests atomic.Int32
		address := serve(t, func(w http.ResponseWriter, r *http.Request) {
			if n := requests.Add(1); n != 1 && n != 3 {
				panic(http.ErrAbortHandler)
			}
			fmt.Fprint(w, r.FormValue("q"))
		})
		var sent []int
		f, r := local(t, Limits{}), Request{URL: address, Form: "q=1", IsPost: isPost, Sent: func(status int) { sent = append(sent, status) }}
		for range 2 {
			if _, body, err := send(t.Context(), f, r); err != nil || body != "1" {
				t.Fatalf("got %q, error %v", body, err)
			}
		}
		if _, _, err := send(t.Context(), f, r); !errors.Is(err, ErrFailed) || requests.Load() != 5 || !slices.Equal(sent, []int{0, 0, 0}) {
			t.Errorf("got %v after %d requests, told as %v", err, requests.Load(), sent)
		}
	}
}
