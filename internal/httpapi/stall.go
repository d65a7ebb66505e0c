package httpapi

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"os"
	"slices"
	"sync"
	"time"
)

// A load or an export may rightly take hours, so no request has a deadline as a
// whole. Instead a client must send, and take, each piece within the stall
// timeout. Only time spent waiting for the client counts. The errors of setting
// a deadline are ignored: they mean that the connection is gone.

// maxDrained bounds what is read of a request after its error.
const maxDrained = 256 << 20

// A requestBody gives up on a client that stops sending.
type requestBody struct {
	io.ReadCloser
	connection *http.ResponseController
	// isOnItsWay is false while a client that expects 100 Continue holds the body back.
	isOnItsWay bool

	received int // of the present piece
	waited   time.Duration
	end      error
	stall    error

	mu        sync.Mutex
	timeout   time.Duration
	isWaiting bool
	haste     error // why the timeout was shortened
}

// hurry shortens the timeout, also of a read that is waiting. Any goroutine may call it.
func (b *requestBody) hurry(timeout time.Duration, why error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.timeout, b.haste = min(b.timeout, timeout), why; b.isWaiting {
		_ = b.connection.SetReadDeadline(time.Now().Add(b.timeout))
	}
}

func newRequestBody(w http.ResponseWriter, r *http.Request, timeout time.Duration) *requestBody {
	b := &requestBody{ReadCloser: r.Body, connection: http.NewResponseController(w), timeout: timeout, isOnItsWay: r.Header.Get("Expect") == ""}
	if r.ContentLength == 0 {
		b.end = io.EOF
	} else {
		// The server itself reads a body that its handler has left.
		_ = b.connection.SetReadDeadline(time.Now().Add(timeout))
	}
	return b
}

func (b *requestBody) Read(into []byte) (n int, _ error) {
	// Past the end the server watches the connection, and a deadline would cancel the request.
	if b.end != nil {
		return 0, b.end
	}
	begin := time.Now()
	b.mu.Lock()
	if !b.isOnItsWay {
		b.isOnItsWay = true
		_ = b.connection.SetWriteDeadline(begin.Add(b.timeout)) // for the 100 Continue
	}
	_ = b.connection.SetReadDeadline(begin.Add(b.timeout - b.waited))
	b.isWaiting = true
	b.mu.Unlock()
	n, b.end = b.ReadCloser.Read(into)
	b.mu.Lock()
	defer b.mu.Unlock()
	b.isWaiting = false
	b.waited += time.Since(begin)
	if b.received += n; b.received >= pieceSize {
		b.received, b.waited = 0, 0
	}
	if errors.Is(b.end, os.ErrDeadlineExceeded) {
		b.stall = cmp.Or[error](b.haste, refusal{http.StatusRequestTimeout, fmt.Sprintf(
			"less than %d KiB of the request came in %v: send it faster, or start the peer with a longer --stall-timeout", pieceSize>>10, b.timeout)})
	}
	return n, b.end
}

// drain lets an error reach the many clients that read no response until they
// have sent everything.
func (b *requestBody) drain() {
	if b.isOnItsWay {
		_, _ = io.CopyN(io.Discard, b, maxDrained)
	}
}

// A response gives up on a client that stops reading, and remembers its status.
type response struct {
	http.ResponseWriter
	status int

	mu      sync.Mutex
	timeout time.Duration
}

func (w *response) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *response) renewDeadline() { w.hurry(math.MaxInt64) }

// hurry shortens the timeout, also of a write that is waiting. Any goroutine may call it.
func (w *response) hurry(timeout time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.timeout = min(w.timeout, timeout)
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(w.timeout))
}

func (w *response) WriteHeader(status int) {
	w.status = status
	w.renewDeadline()
	w.ResponseWriter.WriteHeader(status)
}

func (w *response) Write(content []byte) (written int, _ error) {
	for piece := range slices.Chunk(content, pieceSize) {
		w.renewDeadline()
		n, err := w.ResponseWriter.Write(piece)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}
