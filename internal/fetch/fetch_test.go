package fetch

import (
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"
	"unicode"
)

const (
	brief  = 50 * time.Millisecond
	accept = "text/turtle, application/ld+json"
)

func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func local(t *testing.T, limits Limits) *Fetcher {
	f := New(policyOf(t, "127.0.0.1"), limits)
	t.Cleanup(f.Close)
	return f
}

func get(ctx context.Context, f *Fetcher, url string) (*Document, string, error) {
	document, err := f.Get(ctx, url, accept)
	if err != nil {
		return nil, "", err
	}
	defer document.Close()
	body, err := io.ReadAll(document)
	if _, again := document.Read(make([]byte, 1)); err != nil && !errors.Is(again, err) {
		err = errors.New("reading went on after an error")
	}
	return document, string(body), err
}

func wantFailure(t *testing.T, f *Fetcher, url string, kind error, words string) {
	t.Helper()
	_, _, err := get(t.Context(), f, url)
	for _, other := range []error{ErrForbidden, ErrTooLarge, ErrFailed, io.EOF, io.ErrUnexpectedEOF} {
		if errors.Is(err, other) != errors.Is(kind, other) {
			t.Fatalf("got %v, want only %v", err, kind)
		}
	}
	if text := err.Error(); !strings.Contains(text, words) || strings.Contains(text, "secret") || strings.ContainsFunc(text, unicode.IsControl) || len(text) > 1000 {
		t.Errorf("got %q, want %q in a harmless message", text, words)
	}
}

func withPassword(url string) string { return strings.Replace(url, "//", "//me:secret@", 1) }

func TestDocumentAfterARedirect(t *testing.T) {
	url := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/old" {
			http.Redirect(w, r, "new/data#part", http.StatusSeeOther)
			return
		}
		user, password, _ := r.BasicAuth()
		w.Header().Set("Content-Type", "text/turtle; charset=utf-8")
		fmt.Fprint(w, user, password, r.Header.Get("Accept"))
	})
	d, body, err := get(t.Context(), local(t, Limits{}), withPassword(url)+"/old")
	if err != nil || body != "mesecret"+accept || d.URL != url+"/new/data" || d.MediaType != "text/turtle; charset=utf-8" || d.Size != int64(len(body)) {
		t.Errorf("got %+v, %q, error %v", d, body, err)
	}
}

func TestIRIIsEscapedOnlyOnTheWire(t *testing.T) {
	url := serve(t, func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.RequestURI) })
	for path, want := range map[string][2]string{"/é?é#x": {"/%C3%A9?%C3%A9", "/é?é"}, "/a b?c d": {"/a%20b?c%20d", "/a%20b?c%20d"}} {
		if d, body, err := get(t.Context(), local(t, Limits{}), url+path); err != nil || body != want[0] || d.URL != url+want[1] {
			t.Errorf("got %+v, %q, error %v", d, body, err)
		}
	}
}

func TestPageLeadsToItsJSONLD(t *testing.T) {
	url := serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Link", `</a,b>; rel=alternate; title="c, d"; type="text/xml", </context>; rel="alternate"; type="application/ld+json"`)
		w.Header().Set("Content-Type", map[string]string{"/": "text/html; charset=utf-8", "/context": "application/ld+json"}[r.URL.Path])
	})
	if d, _, err := get(t.Context(), local(t, Limits{}), url); err != nil || d.URL != url+"/context" {
		t.Errorf("got %+v, error %v", d, err)
	}
}

func TestForbiddenServerSeesNoConnection(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.2:0")
	if err != nil {
		t.Skip("this system has one loopback address:", err)
	}
	var connections atomic.Int32
	inner := &httptest.Server{Listener: listener, Config: &http.Server{
		Handler:   http.NotFoundHandler(),
		ConnState: func(net.Conn, http.ConnState) { connections.Add(1) },
	}}
	inner.Start()
	defer inner.Close()
	outer := serve(t, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, withPassword(inner.URL), http.StatusFound)
	})
	mapped := strings.Replace(inner.URL, "127.0.0.2", "[::ffff:127.0.0.2]", 1)
	for _, url := range []string{withPassword(inner.URL), mapped, outer} {
		wantFailure(t, local(t, Limits{}), url, ErrForbidden, "--allow-fetch 127.0.0.2")
	}
	if connections.Load() > 0 {
		t.Error("the server was dialled")
	}
}

func TestNameIsJudgedByItsAddress(t *testing.T) {
	url := strings.Replace(serve(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "here") }), "127.0.0.1", "localhost", 1)
	if _, body, err := get(t.Context(), local(t, Limits{}), url); err != nil || body != "here" {
		t.Errorf("got %q, error %v", body, err)
	}
	wantFailure(t, New(Policy{}, Limits{}), url, ErrForbidden, "--allow-fetch")
}

func TestRedirectsAreBounded(t *testing.T) {
	url := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if left, err := strconv.Atoi(r.URL.Path[1:]); err != nil {
			http.Redirect(w, r, "urn:elsewhere", http.StatusFound)
		} else if left > 0 {
			http.Redirect(w, r, strconv.Itoa(left-1), http.StatusFound)
		}
	})
	f := local(t, Limits{Redirects: 3})
	if _, _, err := get(t.Context(), f, url+"/3"); err != nil {
		t.Error(err)
	}
	wantFailure(t, f, withPassword(url)+"/4", ErrFailed, "more than 3 times")
	wantFailure(t, f, url+"/scheme", ErrForbidden, "only http and https")
}

func TestSizeIsBounded(t *testing.T) {
	url := serve(t, func(w http.ResponseWriter, r *http.Request) {
		size, _ := strconv.Atoi(r.URL.RawQuery)
		var to io.Writer = w
		switch r.URL.Path {
		case "/declared":
			w.Header().Set("Content-Length", r.URL.RawQuery)
		case "/gzip":
			w.Header().Set("Content-Encoding", "gzip")
			packer := gzip.NewWriter(w)
			defer packer.Close()
			to = packer
		}
		_, _ = to.Write(make([]byte, size))
	})
	f := local(t, Limits{Size: 65536})
	for _, path := range []string{"/declared", "/chunked", "/gzip"} {
		if _, body, err := get(t.Context(), f, url+path+"?65536"); err != nil || len(body) != 65536 {
			t.Errorf("%s: %d bytes, error %v", path, len(body), err)
		}
		wantFailure(t, f, url+path+"?65537", ErrTooLarge, "64 KiB")
	}
}

func TestBadAnswersAreErrors(t *testing.T) {
	const ok = "HTTP/1.1 200 OK\r\n"
	for answer, words := range map[string]string{
		"":                                   "cut short",
		ok + "Content-Length: 9\r\n\r\nhalf": "cut short after 4 bytes",
		ok + "Transfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n":               "cut short after 4 bytes",
		ok + "Content-Encoding: gzip\r\n\r\n\x1f\x8b\x08":                    "cut short",
		"HTTP/1.1 206 Partial Content\r\n\r\nhalf":                           "206",
		"HTTP/1.1 302 Found\r\n\r\n":                                         "302",
		"HTTP/1.1 302 Found\r\nLocation: urn:\u009b2J\r\n\r\n":               "",
		"HTTP/1.1 404 \x1b[2J\r\nContent-Type: text/html\r\n\r\nsecret":      "404 Not Found",
		"HTTP/1.1 500 No\r\nContent-Type: text/plain\r\n\r\nno\r\ndisk\x1b[": `"no disk\x1b["`,
		strings.Repeat("\x1b", 5000) + "\r\n":                                "malformed HTTP",
	} {
		url := serve(t, func(w http.ResponseWriter, _ *http.Request) {
			conn, _, _ := http.NewResponseController(w).Hijack()
			defer conn.Close()
			fmt.Fprint(conn, answer)
		})
		kind := ErrFailed
		if strings.Contains(answer, "Location") {
			kind = ErrForbidden
		}
		wantFailure(t, local(t, Limits{}), withPassword(url), kind, words)
	}
}

func TestTimeIsBounded(t *testing.T) {
	url := serve(t, func(w http.ResponseWriter, r *http.Request) {
		for r.URL.Path != "/mute" && r.Context().Err() == nil {
			fmt.Fprint(w, "drip")
			_ = http.NewResponseController(w).Flush()
			if r.URL.Path == "/stall" {
				break
			}
		}
		<-r.Context().Done()
	})
	wantFailure(t, local(t, Limits{Silence: brief}), url+"/mute", ErrFailed, "sent nothing for 50ms")
	wantFailure(t, local(t, Limits{Silence: brief}), url+"/stall", ErrFailed, "sent nothing for 50ms")
	wantFailure(t, local(t, Limits{Total: brief}), url+"/drip", ErrFailed, "longer than the limit of 50ms")

	deaf, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer deaf.Close()
	wantFailure(t, local(t, Limits{Connect: brief}), "https://"+deaf.Addr().String(), ErrFailed, "timeout")

	ctx, cancel := context.WithTimeout(t.Context(), brief)
	defer cancel()
	if _, _, err := get(ctx, local(t, Limits{}), url+"/stall"); !errors.Is(err, ErrFailed) || !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

func TestSlowReaderIsNotASilentServer(t *testing.T) {
	document, err := local(t, Limits{}).Get(t.Context(), serve(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "ab") }), "")
	if err != nil {
		t.Fatal(err)
	}
	defer document.Close()
	for range 2 {
		if document.ReadCloser.(*transfer).silence.Stop() {
			t.Error("the time between reads counts as silence")
		}
		_, _ = document.Read(make([]byte, 1))
	}
}

func TestHTTPSChecksTheCertificate(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.Proto) }))
	server.EnableHTTP2 = true
	server.StartTLS()
	defer server.Close()
	wantFailure(t, local(t, Limits{}), server.URL, ErrFailed, "certificate")

	trusting := local(t, Limits{})
	trusting.transport.TLSClientConfig = server.Client().Transport.(*http.Transport).TLSClientConfig
	if _, body, err := get(t.Context(), trusting, server.URL); err != nil || body != "HTTP/2.0" {
		t.Errorf("got %q, error %v", body, err)
	}
}
