package main

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/folder"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/node"
)

// A startFile is a document that serve was given.
type startFile struct{ path, digest string }

// checkStartFiles returns the documents whose content no earlier start has
// loaded, once it has found them free of errors.
func checkStartFiles(command *cobra.Command, paths []string, kept serving) ([]startFile, error) {
	documents, err := findDocuments(paths)
	if err != nil {
		return nil, err
	}
	var files []startFile
	known := slices.Clone(kept.Loaded)
	for _, path := range documents {
		digest, err := digestOf(path)
		if err != nil {
			return nil, err
		}
		if slices.Contains(known, digest) {
			command.PrintErrf("%s was loaded before.\n", printable(path))
			continue
		}
		if err := checkSyntax(command.Context(), path); err != nil {
			return nil, err
		}
		files, known = append(files, startFile{path, digest}), append(known, digest)
	}
	return files, nil
}

func checkSyntax(ctx context.Context, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	for _, err := range rdfio.Read(file, rdfio.Options{Name: path, Base: fileURL(path)}) {
		if err != nil {
			return err
		}
		if ctx.Err() != nil {
			break
		}
	}
	return context.Cause(ctx)
}

func loadStartFiles(command *cobra.Command, peer *node.Node, files []startFile, data folder.Folder, kept serving) error {
	loading := newLoading(command, peer.Load)
	for _, file := range files {
		// With the scope, a crash before the digest is kept doubles no blank node.
		if err := loading.load(file.path, node.LoadOptions{Scope: file.digest}); err != nil {
			return err
		}
		kept.Loaded = append(kept.Loaded, file.digest)
		if err := data.Write(folder.Serving, kept); err != nil {
			return err
		}
	}
	loading.summarize(command.ErrOrStderr())
	return nil
}

func digestOf(path string) (string, error) {
	if info, err := os.Stat(path); path == standardInput || err == nil && !info.Mode().IsRegular() {
		return "", fmt.Errorf("serve reads its files more than once, so %s will not do: use 'triplemesh load' for a pipe", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return hex.EncodeToString(hash.Sum(nil)), err
}
