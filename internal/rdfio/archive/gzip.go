package archive

import (
	"bufio"
	"io"

	"github.com/klauspost/compress/gzip"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

// gzipMembers reads the members of a gzip file in turn. It steps from member to
// member itself, so that an end inside a header is never taken for a clean one.
type gzipMembers struct {
	packed *bufio.Reader
	member gzip.Reader
}

func openGzip(packed *bufio.Reader, _ uint64) (io.Reader, error) {
	g := &gzipMembers{packed: packed}
	return g, g.openMember()
}

func (g *gzipMembers) Read(buffer []byte) (n int, err error) {
	for n == 0 && err == nil && len(buffer) > 0 {
		if n, err = g.member.Read(buffer); syntax.IsCleanEnd(err) {
			err = g.nextMember()
		}
	}
	return n, err
}

func (g *gzipMembers) openMember() error {
	err := g.member.Reset(g.packed)
	if syntax.IsCleanEnd(err) {
		return io.ErrUnexpectedEOF
	}
	g.member.Multistream(false)
	return err
}

// nextMember skips the zeros that pad a file to a block size, as gunzip does.
func (g *gzipMembers) nextMember() error {
	for {
		next, err := g.packed.Peek(1)
		if err != nil {
			return err
		}
		if next[0] != 0 {
			return g.openMember()
		}
		if _, err := g.packed.Discard(1); err != nil {
			return err
		}
	}
}
