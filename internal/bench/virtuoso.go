package main

import (
	"context"
	"errors"
	"log"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/virtuoso"
)

const (
	virtuosoGraph = "urn:bench:data"
	virtuosoPage  = 8 << 10
	// virtuosoBuffers keep tens of millions of triples in memory.
	virtuosoBuffers = 170_000
	// virtuosoMaxRows is where it ends an answer without a word, whatever its settings.
	virtuosoMaxRows = 1 << 20
)

// A rival is a running Virtuoso.
type rival struct {
	*process
	endpoint
	virtuoso.Instance
}

// newVirtuoso starts it on a copy of an empty database, since making one is slow.
func (b *bench) newVirtuoso(ctx context.Context) (*rival, error) {
	empty := filepath.Join(b.dir, "empty")
	if _, err := os.Stat(empty); err != nil {
		log.Print("making an empty database for Virtuoso")
		if err := os.Mkdir(empty, 0o700); err != nil {
			return nil, err
		}
		v, err := b.startVirtuoso(ctx, empty)
		if err != nil {
			return nil, err
		}
		if b.report.virtuoso, err = v.SQL(ctx, "select sys_stat('st_dbms_ver');"); err != nil {
			return nil, err
		}
		if err := v.stop(ctx, b.timeout); err != nil {
			return nil, err
		}
	}
	dir, err := os.MkdirTemp(b.dir, "virtuoso")
	if err != nil {
		return nil, err
	}
	if err := os.CopyFS(dir, os.DirFS(empty)); err != nil {
		return nil, err
	}
	if err := syncFile(filepath.Join(dir, "data.db")); err != nil { // or the timed checkpoint would
		return nil, err
	}
	return b.startVirtuoso(ctx, dir)
}

func syncFile(path string) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

func (b *bench) startVirtuoso(ctx context.Context, dir string) (*rival, error) {
	instance, err := virtuoso.Prepare(dir, virtuoso.Settings{Files: b.dir, Buffers: virtuosoBuffers, Clients: clients})
	if err != nil {
		return nil, err
	}
	p, err := b.start(ctx, dir, virtuoso.Ready, virtuoso.Server, virtuoso.Arguments...)
	if err != nil {
		return nil, err
	}
	return &rival{process: p, Instance: instance, endpoint: endpoint{
		name: "Virtuoso", url: instance.URL, dataset: "&default-graph-uri=" + url.QueryEscape(virtuosoGraph), client: b.client,
	}}, nil
}

// load times the bulk loaders, and the checkpoint without which their work is not durable.
func (v *rival) load(ctx context.Context, files []string, loaders int) (seconds float64, err error) {
	for _, file := range files {
		if err := v.Enlist(ctx, file, virtuosoGraph); err != nil {
			return 0, err
		}
	}
	begin := time.Now()
	var group errgroup.Group
	for range loaders {
		group.Go(func() error {
			_, err := v.SQL(ctx, "rdf_loader_run();")
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return 0, err
	}
	if _, err := v.SQL(ctx, "checkpoint;"); err != nil {
		return 0, err
	}
	return time.Since(begin).Seconds(), v.CheckLoad(ctx)
}

// usedBytes leaves out the free pages of its file, which grows in large steps.
func (v *rival) usedBytes(ctx context.Context) (float64, error) {
	// Only status brings the counters up to date.
	if _, err := v.SQL(ctx, "status('');"); err != nil {
		return 0, err
	}
	text, err := v.SQL(ctx, "select sys_stat('st_db_pages') - sys_stat('st_db_free_pages');")
	if err != nil {
		return 0, err
	}
	pages, err := strconv.ParseFloat(text, 64)
	return pages * virtuosoPage, err
}

func (v *rival) stop(ctx context.Context, patience time.Duration) error {
	_, _ = v.SQL(ctx, "shutdown;") // which may cut the connection before it answers
	return v.awaitEnd(patience)
}
