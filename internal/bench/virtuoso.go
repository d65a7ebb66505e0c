package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	virtuosoServer = "virtuoso-t"
	virtuosoShell  = "isql-vt"
	virtuosoGraph  = "urn:bench:data"
	virtuosoPage   = 8 << 10
	// virtuosoMaxRows is where it ends an answer without a word, whatever its settings.
	virtuosoMaxRows = 1 << 20
)

type virtuoso struct {
	*process
	endpoint
	sqlAddress string
}

func findVirtuoso() error {
	for _, program := range []string{virtuosoServer, virtuosoShell} {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("%s is not on the PATH. On Debian or Ubuntu, install Virtuoso with: "+
				"apt-get install --no-install-recommends virtuoso-opensource-7-bin", program)
		}
	}
	return nil
}

// virtuosoSettings keep tens of millions of triples in memory, give a query all
// cores and each client a thread, and set no limit on rows or time.
func virtuosoSettings(sqlAddress, httpAddress, files string) string {
	const buffers = 170_000
	var ini strings.Builder
	section := func(name string, pairs ...any) {
		fmt.Fprintf(&ini, "[%s]\n", name)
		for i := 0; i < len(pairs); i += 2 {
			fmt.Fprintf(&ini, "%s = %v\n", pairs[i], pairs[i+1])
		}
	}
	section("Database", "DatabaseFile", "data.db", "TransactionFile", "data.trx", "LockFile", "data.lck",
		"ErrorLogFile", "errors.log", "xa_persistent_file", "data.pxa", "TempStorage", "Scratch")
	section("Scratch", "DatabaseFile", "scratch.db", "TransactionFile", "scratch.trx")
	section("Parameters", "ServerPort", sqlAddress, "DisableUnixSocket", 1, "DirsAllowed", "., "+files, "CaseMode", 2,
		"NumberOfBuffers", buffers, "MaxDirtyBuffers", buffers*3/4, "MaxQueryMem", "1G",
		"ThreadsPerQuery", runtime.NumCPU(), "MaxClientConnections", 4*clients, "CheckpointInterval", 0)
	section("HTTPServer", "ServerPort", httpAddress, "ServerRoot", ".",
		"ServerThreads", 2*clients, "MaxKeepAlives", 4*clients, "KeepAliveTimeout", 3600)
	section("SPARQL", "MaxQueryExecutionTime", 0, "MaxQueryCostEstimationTime", 0)
	return ini.String()
}

// newVirtuoso starts it on a copy of an empty database, since making one is slow.
func (b *bench) newVirtuoso(ctx context.Context) (*virtuoso, error) {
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
		if b.report.virtuoso, err = v.sql(ctx, "select sys_stat('st_dbms_ver');"); err != nil {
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

func (b *bench) startVirtuoso(ctx context.Context, dir string) (*virtuoso, error) {
	addresses, err := freeAddresses(2)
	if err != nil {
		return nil, err
	}
	settings := virtuosoSettings(addresses[0], addresses[1], b.dir)
	if err := os.WriteFile(filepath.Join(dir, "virtuoso.ini"), []byte(settings), 0o600); err != nil {
		return nil, err
	}
	p, err := b.start(ctx, dir, "Server online", virtuosoServer, "+foreground", "+configfile", "virtuoso.ini")
	if err != nil {
		return nil, err
	}
	return &virtuoso{process: p, sqlAddress: addresses[0], endpoint: endpoint{
		name: "Virtuoso", url: "http://" + addresses[1] + "/sparql",
		dataset: "&default-graph-uri=" + url.QueryEscape(virtuosoGraph), client: b.client,
	}}, nil
}

func freeAddresses(count int) (addresses []string, err error) {
	for range count {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return nil, err
		}
		defer listener.Close() // only at the end, so that they differ
		addresses = append(addresses, listener.Addr().String())
	}
	return addresses, nil
}

// sql runs statements as the administrator of a new database, and returns the bare values.
func (v *virtuoso) sql(ctx context.Context, statements string) (string, error) {
	printed, err := command(ctx, virtuosoShell, v.sqlAddress, "dba", "dba",
		"VERBOSE=OFF", "BANNER=OFF", "PROMPT=OFF", "exec="+statements).CombinedOutput()
	text := strings.TrimSpace(string(printed))
	if err == nil && strings.Contains(text, "*** Error") { // the shell exits with 0 all the same
		err = errors.New("a statement failed")
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", virtuosoShell, err, lastLines(text))
	}
	return text, nil
}

// load times the bulk loaders, and the checkpoint without which their work is not durable.
func (v *virtuoso) load(ctx context.Context, files []string, loaders int) (seconds float64, err error) {
	for _, file := range files {
		if _, err := v.sql(ctx, fmt.Sprintf("ld_add('%s', '%s');", strings.ReplaceAll(file, "'", "''"), virtuosoGraph)); err != nil {
			return 0, err
		}
	}
	begin := time.Now()
	var group errgroup.Group
	for range loaders {
		group.Go(func() error {
			_, err := v.sql(ctx, "rdf_loader_run();")
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return 0, err
	}
	if _, err := v.sql(ctx, "checkpoint;"); err != nil {
		return 0, err
	}
	seconds = time.Since(begin).Seconds()
	failed, err := v.sql(ctx, "select ll_file, ll_error from DB.DBA.load_list where ll_error is not null;")
	if failed != "" {
		return 0, fmt.Errorf("a file is more than Virtuoso can load: %s", strings.Join(strings.Fields(failed), " "))
	}
	return seconds, err
}

// usedBytes leaves out the free pages of its file, which grows in large steps.
func (v *virtuoso) usedBytes(ctx context.Context) (float64, error) {
	// Only status brings the counters up to date.
	if _, err := v.sql(ctx, "status('');"); err != nil {
		return 0, err
	}
	text, err := v.sql(ctx, "select sys_stat('st_db_pages') - sys_stat('st_db_free_pages');")
	if err != nil {
		return 0, err
	}
	pages, err := strconv.ParseFloat(text, 64)
	return pages * virtuosoPage, err
}

func (v *virtuoso) stop(ctx context.Context, patience time.Duration) error {
	_, _ = v.sql(ctx, "shutdown;") // which may cut the connection before it answers
	return v.awaitEnd(patience)
}
