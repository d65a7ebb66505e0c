package httpapi

import (
	"compress/gzip"
	"compress/zlib"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/klauspost/compress/zstd"

	"github.com/triplemesh/triplemesh/internal/limits"
)

const contentCodings = "gzip, deflate, zstd"

// openBody undoes a request's Content-Encoding.
func openBody(w http.ResponseWriter, r *http.Request) (io.ReadCloser, error) {
	body := decodedBody{coding: strings.ToLower(strings.Join(r.Header.Values("Content-Encoding"), ", "))}
	var unpacking limits.Unpacking
	var err error
	packed := unpacking.Packed(r.Body)
	switch body.coding {
	case "", "identity":
		return io.NopCloser(r.Body), nil
	case "gzip", "x-gzip":
		body.ReadCloser, err = gzip.NewReader(packed)
	case "deflate":
		body.ReadCloser, err = zlib.NewReader(packed)
	case "zstd":
		var decoder *zstd.Decoder
		if decoder, err = zstd.NewReader(packed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(limits.CompressionWindow)); err == nil {
			body.ReadCloser = decoder.IOReadCloser()
		}
	default:
		w.Header().Set("Accept-Encoding", contentCodings)
		return nil, refusal{http.StatusUnsupportedMediaType, fmt.Sprintf("the Content-Encoding %q is not one of %s", body.coding, contentCodings)}
	}
	if err != nil {
		return nil, body.failure(err)
	}
	return struct {
		io.Reader
		io.Closer
	}{unpacking.Unpacked(body), body}, nil
}

type decodedBody struct {
	io.ReadCloser
	coding string
}

func (b decodedBody) Read(into []byte) (int, error) {
	n, err := b.ReadCloser.Read(into)
	if err != nil && err != io.EOF { //nolint:errorlint // readers signal their end with io.EOF itself
		err = b.failure(err)
	}
	return n, err
}

func (b decodedBody) failure(err error) error {
	return badRequest("the body is cut off, or is not the %s that its Content-Encoding says: %v", b.coding, err)
}
