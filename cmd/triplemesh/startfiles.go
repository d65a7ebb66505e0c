package main

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/folder"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/node"
)

// startFiles are the documents that serve was given.
type startFiles struct {
	command *cobra.Command
	pending []startFile
	copies  []string // temporary files
}

type startFile struct {
	source
	digest string
}

// check finds the documents whose content no earlier start has loaded, and that they are free of errors.
func (f *startFiles) check(paths, allowFetch []string, kept serving) error {
	fetcher, err := newFetcher(allowFetch)
	if err != nil {
		return err
	}
	defer fetcher.Close()
	sources, err := findSources(f.command, fetcher, paths)
	if err != nil {
		return err
	}
	known := slices.Clone(kept.Loaded)
	for _, s := range sources {
		file, err := f.digest(s)
		switch {
		case errors.Is(err, fetch.ErrFailed) && slices.Contains(kept.URLs, s.name):
			printWarning(f.command.ErrOrStderr(), "starting with what was loaded before: "+err.Error())
		case err != nil:
			return err
		case slices.Contains(known, file.digest):
			f.command.PrintErrf("%s was loaded before.\n", printable(s.name))
		default:
			if err := checkSyntax(f.command.Context(), file.source, fetcher); err != nil {
				return err
			}
			f.pending, known = append(f.pending, file), append(known, file.digest)
		}
	}
	return nil
}

// digest reads a source. What cannot be read again is copied to a file on the way.
func (f *startFiles) digest(s source) (startFile, error) {
	original, err := s.open()
	if err != nil {
		return startFile{}, err
	}
	defer original.Close()
	content := io.Reader(original)
	if !s.isFile {
		copied, err := os.CreateTemp("", "triplemesh-start-*")
		if err != nil {
			return startFile{}, err
		}
		defer copied.Close()
		f.copies, content = append(f.copies, copied.Name()), io.TeeReader(original, copied)
		s.open = func() (document, error) {
			file, err := os.Open(copied.Name())
			return document{file, original.options, original.size}, err
		}
	}
	hash := sha256.New()
	_, err = io.Copy(stoppable{hash, f.command.Context()}, content)
	return startFile{s, hex.EncodeToString(hash.Sum(nil))}, err
}

func (f *startFiles) removeCopies() {
	for _, path := range f.copies {
		_ = os.Remove(path) // the system clears its temporary folder too
	}
	f.copies = nil
}

func checkSyntax(ctx context.Context, s source, fetcher *fetch.Fetcher) error {
	d, err := s.open()
	if err != nil {
		return err
	}
	defer d.Close()
	options := rdfio.Options{Name: d.options.Name, Base: d.options.Base, MediaType: d.options.MediaType, Fetch: func(url string) (io.ReadCloser, error) {
		return fetcher.Get(ctx, url, rdfio.JSONLD.MediaType()+", application/json")
	}}
	for _, err := range rdfio.Read(d, options) {
		if err != nil {
			return err
		}
		if ctx.Err() != nil {
			break
		}
	}
	return context.Cause(ctx)
}

func (f *startFiles) load(peer *node.Node, data folder.Folder, kept serving) error {
	defer f.removeCopies()
	loading := newLoading(f.command, peer.LoadAll)
	var sources []source
	for _, file := range f.pending {
		// With the scope, a crash before the digest is kept doubles no blank node.
		file.scope = file.digest
		sources = append(sources, file.source)
	}
	err := loading.loadAll(sources)
	for _, file := range f.pending[:loading.files] {
		kept.Loaded = append(kept.Loaded, file.digest)
		if file.isURL && !slices.Contains(kept.URLs, file.name) {
			kept.URLs = append(kept.URLs, file.name)
		}
	}
	if loading.files > 0 {
		err = errors.Join(err, data.Write(folder.Serving, kept))
	}
	if err != nil {
		return err
	}
	loading.summarize(f.command.ErrOrStderr())
	return nil
}
