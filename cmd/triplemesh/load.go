package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/node"
)

const standardInput = "-"

func newLoadCommand() *cobra.Command {
	var options node.LoadOptions
	command := withPeer(&cobra.Command{
		Use:   "load FILE|DIR|-...",
		Short: "Load RDF through a running peer",
		Long: `Load N-Triples, N-Quads, Turtle or TriG, plain or gzipped. A folder stands for the
RDF files below it. Each file is loaded whole or not at all; the first that has
an error ends the command.`,
		Example: `  triplemesh load catalogue.ttl people.nt.gz
  triplemesh load --graph https://example.org/2024 ./dump`,
	}, func(command *cobra.Command, paths []string, peer *client.Client) error {
		if len(paths) == 0 {
			return errors.New("name the files or folders to load, or - for standard input")
		}
		if _, err := rdfio.ParseFormat(options.Format); err != nil && options.Format != "" {
			return fmt.Errorf("--format or %sFORMAT: %w", environmentPrefix, err)
		}
		documents, err := findDocuments(paths)
		if err != nil {
			return err
		}
		loading := newLoading(command, peer.Load)
		if err := loading.loadAll(documents, options); err != nil {
			return err
		}
		loading.summarize(command.OutOrStdout())
		return nil
	})
	command.Flags().StringVar(&options.Graph, "graph", "", "the `IRI` of the graph for triples that name none")
	command.Flags().StringVar(&options.Format, "format", "", "ntriples, nquads, turtle or trig (default: by extension or content)")
	command.Flags().StringVar(&options.Base, "base", "", "the `IRI` for resolving relative ones (default: --graph, or the file's URL)")
	return command
}

// findDocuments checks all paths before anything is loaded, and lists the RDF files of folders.
func findDocuments(paths []string) ([]string, error) {
	var documents []string
	for _, path := range paths {
		switch info, err := os.Stat(path); {
		case path == standardInput || err == nil && !info.IsDir():
			documents = append(documents, path)
		case err != nil && strings.Contains(path, "://"):
			return nil, fmt.Errorf("this version does not load from a URL: download %s first", path)
		case errors.Is(err, fs.ErrNotExist):
			return nil, fmt.Errorf("there is no file or folder %s", path)
		case err != nil:
			return nil, err
		default:
			below, err := documentsBelow(path)
			if err != nil {
				return nil, err
			}
			documents = append(documents, below...)
		}
	}
	return documents, nil
}

func documentsBelow(dir string) ([]string, error) {
	var documents []string
	// The separator makes the walk follow a folder that is itself a link.
	root := filepath.Clean(dir) + string(filepath.Separator)
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		hidden := err == nil && path != root && strings.HasPrefix(entry.Name(), ".")
		switch {
		case hidden && entry.IsDir():
			return filepath.SkipDir
		case err == nil && !hidden && !entry.IsDir() && rdfio.IsRDFFileName(path):
			documents = append(documents, path)
		}
		return err
	})
	if err == nil && len(documents) == 0 {
		err = fmt.Errorf("the folder %s has no file with an RDF extension, such as .ttl or .nt.gz", dir)
	}
	return documents, err
}
