// Package archive unpacks gzip, bzip2, xz and zstd, told from the content. A
// file that is cut off or damaged never seems to end cleanly. It knows no RDF.
package archive

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/zstd"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

const (
	// maxVerifiedBytes bounds how much is unpacked after a syntax error to look
	// for damage, so that the error comes within seconds: verifiedSlowBytes
	// for bzip2 and xz, which unpack many times slower.
	maxVerifiedBytes  = 2 << 30
	verifiedSlowBytes = 128 << 20
)

var errWindow = errors.New("the window is too large")

// A Reader gives the content of a file, or of one layer of packing. It repeats
// its first error, so that no later step can read past it.
type Reader struct {
	content io.Reader
	kind    *kind   // nil for the file itself
	packed  *Reader // the layer that this one unpacks
	window  uint64  // the limit on the decoder's memory
	err     error
}

// Open takes all layers of packing off r. Plain text under a name such as .gz
// is read as it is, as browsers save it that way.
func Open(r io.Reader, name string) (*Reader, error) {
	return OpenWithin(r, name, limits.CompressionWindow)
}

// OpenWithin is [Open] with another limit on the memory of a decoder.
func OpenWithin(r io.Reader, name string, window uint64) (*Reader, error) {
	var unpacking limits.Unpacking
	layer := &Reader{content: unpacking.Packed(r)}
	named := kindOfName(name)
	for range limits.CompressionLayers + 1 {
		buffered := bufio.NewReader(layer)
		start, err := buffered.Peek(magicBytes)
		if err != nil && !syntax.IsCleanEnd(err) {
			return nil, err
		}
		found := kindOfContent(start)
		if found == nil && layer.kind == nil && named != nil && strings.HasPrefix(named.magics[0], string(start)) {
			return nil, (&Reader{kind: named, packed: layer}).cause(io.EOF)
		}
		if found == nil {
			return &Reader{content: buffered, packed: layer}, nil
		}
		if found.open == nil {
			return nil, fmt.Errorf("%s archives are %w; unpack the file first, or use gzip, bzip2, xz or zstd", found.title, syntax.ErrUnsupported)
		}
		layer = &Reader{kind: found, packed: layer, window: window}
		decoder, err := found.open(buffered, window)
		if err != nil {
			return nil, layer.cause(err)
		}
		layer.content = unpacking.Unpacked(decoder)
	}
	return nil, fmt.Errorf("compression more than %d layers deep is %w", limits.CompressionLayers, syntax.ErrUnsupported)
}

func (r *Reader) Read(buffer []byte) (n int, err error) {
	if r.err != nil {
		return 0, r.err
	}
	n, r.err = r.content.Read(buffer)
	if r.err != nil && r.kind != nil && (!syntax.IsCleanEnd(r.err) || r.packed.failed()) {
		r.err = r.cause(r.err)
	}
	return n, r.err
}

func (r *Reader) failed() bool { return r.err != nil && !syntax.IsCleanEnd(r.err) }

// cause says why a decoder failed. Decoders disguise the errors of their
// source, so the source is asked first.
func (r *Reader) cause(err error) error {
	switch {
	case r.packed.failed():
		return r.packed.err
	case errors.Is(err, limits.ErrTooLarge):
		return err
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the %s archive is cut off; download or copy it again", r.kind.title)
	case errors.Is(err, errWindow), errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("%w: the %s archive needs more than the limit of %d MiB of memory to unpack; unpack the file first",
			limits.ErrTooLarge, r.kind.title, r.window>>20)
	default:
		return fmt.Errorf("the %s archive is damaged: %w", r.kind.title, err)
	}
}

// Explain returns the true cause of a syntax error in the content. Damage
// unpacks to wrong text long before the checksum at the end shows it.
func (r *Reader) Explain(bad *syntax.Error) error {
	packing := r.packed.kind
	if packing == nil {
		return bad
	}
	limit := int64(maxVerifiedBytes)
	if packing.title == "bzip2" || packing.title == "xz" {
		limit = verifiedSlowBytes
	}
	switch _, err := io.CopyN(io.Discard, r, limit); {
	case err == nil:
		bad.Cause += " (the rest of the " + packing.title + " archive was not checked for damage)"
	case !syntax.IsCleanEnd(err):
		return err
	}
	return bad
}
