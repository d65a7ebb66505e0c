package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/node"
)

const standardInput, inputName = "-", "standard input"

// A source is a file, a URL or standard input.
type source struct {
	name string
	// isFile holds for a regular file, which can be read more than once.
	isFile, isURL bool
	size          int64  // of a file
	scope         string // that of [node.LoadOptions]
	open          func() (document, error)
}

// A document is an open source.
type document struct {
	io.ReadCloser
	options node.LoadOptions // its Name, MediaType and Base
	size    int64            // if above zero
}

// findSources checks all paths before anything is loaded, and lists the RDF files of folders.
func findSources(command *cobra.Command, fetcher *fetch.Fetcher, paths []string) ([]source, error) {
	var sources []source
	var others []string
	for _, path := range paths {
		if address, err := url.Parse(path); err == nil && address.Scheme == "file" && address.Host == "" && address.Path != "" {
			path = filepath.FromSlash(address.Path)
		}
		switch info, err := os.Stat(path); {
		case path == standardInput:
			sources = append(sources, inputSource(command))
		case err != nil && strings.Contains(path, "://"):
			sources = append(sources, urlSource(command, fetcher, path))
		case errors.Is(err, fs.ErrNotExist):
			return nil, fmt.Errorf("there is no file or folder %s", path)
		case err != nil:
			return nil, err
		case !info.IsDir():
			sources = append(sources, fileSource(command.Context(), path, info))
		default:
			below, passedOver, err := sourcesBelow(command.Context(), path)
			if err != nil {
				return nil, err
			}
			sources, others = append(sources, below...), append(others, passedOver...)
		}
	}
	if len(others) > 0 {
		command.PrintErrf("Passing over %s with no RDF extension or content, such as %s.\n", count(len(others), "file"), printable(others[0]))
	}
	return sources, nil
}

func sourcesBelow(ctx context.Context, dir string) (sources []source, others []string, err error) {
	// The separator makes the walk follow a folder that is itself a link.
	root := filepath.Clean(dir) + string(filepath.Separator)
	err = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		hidden := err == nil && path != root && strings.HasPrefix(entry.Name(), ".")
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case hidden && entry.IsDir():
			return filepath.SkipDir
		case err != nil || hidden || entry.IsDir():
			return err
		case !isRDFFile(path):
			others = append(others, path)
			return nil
		}
		info, err := os.Stat(path)
		if err == nil {
			sources = append(sources, fileSource(ctx, path, info))
		}
		return err
	})
	if err == nil && len(sources) == 0 {
		err = fmt.Errorf("the folder %s has no file with an RDF extension, such as .ttl or .nt.gz: name its files instead", dir)
	}
	return sources, others, err
}

func isRDFFile(path string) bool {
	if rdfio.IsRDFFileName(path) {
		return true
	}
	// Opening a pipe would wait for its writer.
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || !rdfio.MayBeRDF(path) {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	return rdfio.StartsAsRDF(file, path)
}

func fileSource(ctx context.Context, path string, info fs.FileInfo) source {
	return source{name: path, isFile: info.Mode().IsRegular(), size: info.Size(), open: func() (document, error) {
		options := node.LoadOptions{Name: path, Base: fileURL(path)}
		if !info.Mode().IsRegular() {
			return document{interruptible(ctx, func() (io.ReadCloser, error) { return os.Open(path) }), options, 0}, nil
		}
		file, err := os.Open(path)
		return document{file, options, info.Size()}, err
	}}
}

// fileURL is the base that RFC 3986 gives a document that declares none.
func fileURL(path string) string {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return ""
	}
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(absolute), "/")}).String()
}

func inputSource(command *cobra.Command) source {
	return source{name: inputName, open: func() (document, error) {
		if stdin, ok := command.InOrStdin().(*os.File); ok && terminalWidth(stdin) > 0 {
			fmt.Fprintln(chatter(command), "Reading from the keyboard. Ctrl-D ends the text.")
		}
		input := interruptible(command.Context(), func() (io.ReadCloser, error) { return io.NopCloser(command.InOrStdin()), nil })
		return document{ReadCloser: input, options: node.LoadOptions{Name: inputName}}, nil
	}}
}

func urlSource(command *cobra.Command, fetcher *fetch.Fetcher, address string) source {
	return source{name: fetch.Redact(address), isURL: true, open: func() (document, error) {
		got, err := fetcher.Get(command.Context(), address, rdfio.Accept)
		if err != nil {
			return document{}, err
		}
		return document{got, node.LoadOptions{Name: got.URL, MediaType: got.MediaType, Base: got.URL}, got.Size}, nil
	}}
}
