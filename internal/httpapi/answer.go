package httpapi

import (
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"strings"

	"github.com/triplemesh/triplemesh/node"
)

// An answer is sent in pieces of this size. A failure within the first still
// gets its status code, unless that was pushed.
const pieceSize = 64 << 10

// bufferingHeader keeps nginx from holding back what should arrive as it is made.
const bufferingHeader = "X-Accel-Buffering"

// errHeadSent ends the work for a HEAD request once its status is known.
var errHeadSent = errors.New("the headers are sent")

// An answer is the body of a response that streams.
type answer struct {
	w         http.ResponseWriter
	r         *http.Request
	mediaType string
	piece     []byte
	begun     bool
}

func newAnswer(w http.ResponseWriter, r *http.Request, f format) *answer {
	mediaType := f.MediaType()
	if strings.HasPrefix(mediaType, "text/") { // else many clients assume Latin-1
		mediaType += "; charset=utf-8"
	}
	return &answer{w: w, r: r, mediaType: mediaType}
}

func (a *answer) Write(text []byte) (int, error) {
	if a.piece = append(a.piece, text...); len(a.piece) < pieceSize {
		return len(text), nil
	}
	return len(text), a.send()
}

func (a *answer) send() error {
	if !a.begun {
		a.begun = true
		a.w.Header().Set("Content-Type", a.mediaType)
		// A predicate can become any XML element, even one that a browser would run.
		a.w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'")
		a.w.Header().Set("Trailer", trailers)
	}
	if a.r.Method == http.MethodHead {
		return errHeadSent
	}
	_, err := a.w.Write(a.piece)
	a.piece = a.piece[:0]
	return err
}

// push sends what there is at once. From then on a failure breaks the connection.
func (a *answer) push() error {
	if !a.begun && len(a.piece) == 0 { // ASK says nothing before its end
		return nil
	}
	a.w.Header().Set(bufferingHeader, "no")
	if err := a.send(); err != nil {
		return err
	}
	return http.NewResponseController(a.w).Flush()
}

// breakOff ends the connection, so that no client takes the answer for whole.
func (a *answer) breakOff(cause error) {
	report := log.Infow
	if errors.Is(cause, node.ErrSourceFailed) {
		report = log.Warnw // nothing else can name it now
	}
	report("breaking off an answer", "error", cause)
	// HTTP/1.0, which proxies still speak, ends a whole body by closing. Only a reset differs.
	if !a.r.ProtoAtLeast(1, 1) {
		if connection, _, err := http.NewResponseController(a.w).Hijack(); err == nil {
			if encrypted, ok := connection.(*tls.Conn); ok {
				connection = encrypted.NetConn() // its own Close would announce a proper end
			}
			if socket, ok := connection.(*net.TCPConn); ok {
				_ = socket.SetLinger(0)
			}
			_ = connection.Close()
		}
	}
	panic(http.ErrAbortHandler)
}

// end takes the outcome of encoding, and returns the error that can still get a status code.
func (a *answer) end(err error, caveats Caveats) error {
	if err == nil {
		// A short answer has them in its header too, which every client and proxy keeps.
		caveats.write(a.w.Header())
		if err = a.send(); errors.Is(err, errHeadSent) {
			return nil
		}
	}
	switch jobOf(a.r).fail(err); {
	case err != nil && !a.begun:
		return err
	case err != nil && a.r.Method != http.MethodHead:
		a.breakOff(err)
	}
	return nil
}
