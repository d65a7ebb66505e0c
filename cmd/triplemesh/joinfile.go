package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/triplemesh/triplemesh/internal/durable"
	"github.com/triplemesh/triplemesh/node"
)

// invitations returns those to try in turn. It is one empty one for a peer that was given none.
//
// Peers may share a folder of invitations, each leaving its own there. The first
// then founds the overlay, and any that loses its data finds a way back in.
func (f *serveFlags) invitations() (texts []string, _ error) {
	if f.joinFile == "" || f.config.Join != "" {
		return []string{f.config.Join}, nil
	}
	paths := []string{f.joinFile}
	if files, err := os.ReadDir(f.joinFile); err == nil {
		paths = nil
		for _, file := range files {
			if name := file.Name(); !file.IsDir() && !strings.HasPrefix(name, ".") && !strings.HasSuffix(name, durable.TemporarySuffix) {
				paths = append(paths, filepath.Join(f.joinFile, name))
			}
		}
		if len(paths) == 0 && f.inviteFile != "" && filepath.Dir(f.inviteFile) == filepath.Clean(f.joinFile) {
			return []string{""}, nil
		}
	}
	for _, path := range paths {
		text, err := readTextFile(path)
		if err != nil {
			return nil, fmt.Errorf("reading the invitation: %w", err)
		}
		if text != "" {
			texts = append(texts, text)
		}
	}
	if len(texts) == 0 {
		return nil, fmt.Errorf("%s holds no invitation", f.joinFile)
	}
	return texts, nil
}

func (f *serveFlags) open(ctx context.Context, invitations []string) (peer *node.Node, err error) {
	for _, f.config.Join = range invitations {
		if peer, err = node.Open(ctx, f.config); err == nil || errors.Is(err, context.Cause(ctx)) {
			break
		}
	}
	return peer, err
}
