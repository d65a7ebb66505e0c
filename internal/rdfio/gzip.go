package rdfio

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
)

var (
	errCutOff  = errors.New("the gzip archive is cut off; download or copy it again")
	errDamaged = errors.New("the gzip archive is damaged")
)

// An archive reads the members of a gzip file in turn. It steps from member to
// member itself, so that an end inside a header is never taken for a clean one.
type archive struct {
	packed *bufio.Reader
	member gzip.Reader
	err    error
}

func openArchive(packed *bufio.Reader) *archive {
	a := &archive{packed: packed}
	a.err = a.openMember()
	return a
}

func (a *archive) Read(buffer []byte) (n int, err error) {
	for n == 0 && a.err == nil && len(buffer) > 0 {
		n, err = a.member.Read(buffer)
		if isCleanEnd(err) {
			a.err = a.nextMember()
		} else if err != nil {
			a.err = archiveError(err)
		}
	}
	return n, a.err
}

func (a *archive) openMember() error {
	if err := a.member.Reset(a.packed); err != nil {
		return archiveError(err)
	}
	a.member.Multistream(false)
	return nil
}

// nextMember skips the zeros that pad a file to a block size, as gunzip does.
func (a *archive) nextMember() error {
	for {
		next, err := a.packed.Peek(1)
		if err != nil {
			return err
		}
		if next[0] != 0 {
			return a.openMember()
		}
		if _, err := a.packed.Discard(1); err != nil {
			return err
		}
	}
}

func archiveError(err error) error {
	switch {
	case errors.As(err, new(readError)):
		return err
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return readError{errCutOff}
	default:
		return readError{fmt.Errorf("%w: %w", errDamaged, err)}
	}
}

// explain returns the true cause of a syntax error. Damage unpacks to wrong
// text long before the checksum at the end shows it.
func (a *archive) explain(syntax *SyntaxError) error {
	_, err := io.CopyN(io.Discard, a, maxVerifiedBytes)
	switch {
	case errors.Is(err, errDamaged), errors.Is(err, errCutOff):
		return err
	case !isCleanEnd(err):
		syntax.Cause += " (the rest of the gzip archive was not checked for damage)"
	}
	return syntax
}
