package main

import (
	"errors"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/node"
)

// maxBundle is in bytes of files. A write's journal needs about as much disk as its N-Triples.
const maxBundle = 4 << 30

// loadAll loads files that follow each other as one write. Their keys are spread over
// all blocks, so a write for each would rewrite what the ones before it have stored.
func (l *loading) loadAll(all []source) error {
	for sources := all; len(sources) > 0; {
		count, size := 1, sources[0].size
		for ; count < len(sources) && sources[0].isFile && sources[count].isFile; count++ {
			if size += sources[count].size; size > maxBundle {
				break
			}
		}
		if err := l.loadBundle(sources[:count]); err != nil {
			return l.failure(err, all)
		}
		sources = sources[count:]
	}
	return nil
}

// loadBundle halves a bundle that has a bad file, until all files before that one are loaded.
func (l *loading) loadBundle(sources []source) error {
	err := l.load(sources...)
	if len(sources) == 1 || !isFaultOfAFile(err) || l.command.Context().Err() != nil {
		return err
	}
	if err := l.loadBundle(sources[:len(sources)/2]); err != nil {
		return err
	}
	return l.loadBundle(sources[len(sources)/2:])
}

// isFaultOfAFile holds only for a write that has changed nothing.
func isFaultOfAFile(err error) bool {
	for _, kind := range []error{client.ErrBadDocument, node.ErrInvalid, node.ErrTooLarge, fetch.ErrForbidden, fetch.ErrFailed} {
		if errors.Is(err, kind) && !errors.Is(err, node.ErrPending) {
			return true
		}
	}
	return errors.As(err, new(unopened))
}

// unopened is the error of a source that could not be opened.
type unopened struct{ error }

func (e unopened) Unwrap() error { return e.error }
