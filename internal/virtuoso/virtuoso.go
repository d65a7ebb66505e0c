// Package virtuoso sets up the engine that benchmarks compare with, and that
// tests use as an outside endpoint. The product does not import it.
package virtuoso

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

const (
	// Server is the program to start in a prepared folder, with [Arguments].
	Server = "virtuoso-t"
	// Ready is what it prints once it answers.
	Ready = "Server online"

	shell        = "isql-vt"
	settingsFile = "virtuoso.ini"
)

// Arguments are those of [Server].
var Arguments = []string{"+foreground", "+configfile", settingsFile}

// Find returns an error that says how to install it, if it is missing.
func Find() error {
	for _, program := range []string{Server, shell} {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("%s is not on the PATH. On Debian or Ubuntu, install Virtuoso with: "+
				"apt-get install --no-install-recommends virtuoso-opensource-7-bin", program)
		}
	}
	return nil
}

// Settings are those that differ from one use to another. No time limit is set, and a query gets all cores.
type Settings struct {
	// Files is the folder that it may load from.
	Files string
	// Buffers are pages of 8 KiB, and Clients the connections that it serves at once.
	Buffers, Clients int
	// RowLimit, unless 0, cuts answers.
	RowLimit int
}

// An Instance has the addresses of one server, on loopback.
type Instance struct {
	URL        string // of its SPARQL endpoint
	sqlAddress string
}

// Prepare writes the settings into a folder.
func Prepare(dir string, s Settings) (Instance, error) {
	addresses, err := freeAddresses(2)
	if err != nil {
		return Instance{}, err
	}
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
	section("Parameters", "ServerPort", addresses[0], "DisableUnixSocket", 1, "DirsAllowed", "., "+s.Files, "CaseMode", 2,
		"NumberOfBuffers", s.Buffers, "MaxDirtyBuffers", s.Buffers*3/4, "MaxQueryMem", "1G",
		"ThreadsPerQuery", runtime.NumCPU(), "MaxClientConnections", 4*s.Clients, "CheckpointInterval", 0)
	section("HTTPServer", "ServerPort", addresses[1], "ServerRoot", ".",
		"ServerThreads", 2*s.Clients, "MaxKeepAlives", 4*s.Clients, "KeepAliveTimeout", 3600)
	section("SPARQL", "MaxQueryExecutionTime", 0, "MaxQueryCostEstimationTime", 0)
	if s.RowLimit > 0 {
		fmt.Fprintln(&ini, "ResultSetMaxRows =", s.RowLimit)
	}
	return Instance{"http://" + addresses[1] + "/sparql", addresses[0]}, os.WriteFile(filepath.Join(dir, settingsFile), []byte(ini.String()), 0o600)
}

// freeAddresses looks below the ports that systems give to connections, one of which could take it before the server is up.
func freeAddresses(count int) (addresses []string, _ error) {
	const lowest, highest = 20_000, 32_000
	for port := lowest + rand.IntN((highest-lowest)/2); port < highest; port++ {
		listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port))
		if err != nil {
			continue
		}
		_ = listener.Close() // it has had no connection
		if addresses = append(addresses, listener.Addr().String()); len(addresses) == count {
			return addresses, nil
		}
	}
	return nil, fmt.Errorf("no port is free below %d", highest)
}

// SQL runs statements as the administrator of a new database, and returns the bare values.
func (v Instance) SQL(ctx context.Context, statements string) (string, error) {
	printed, err := exec.CommandContext(ctx, shell, v.sqlAddress, "dba", "dba", "VERBOSE=OFF", "BANNER=OFF", "PROMPT=OFF", "exec="+statements).CombinedOutput()
	text := strings.TrimSpace(string(printed))
	if err == nil && strings.Contains(text, "*** Error") { // the shell exits with 0 all the same
		err = errors.New("a statement failed")
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", shell, err, text)
	}
	return text, nil
}

// Enlist names a file for the bulk loader, rdf_loader_run().
func (v Instance) Enlist(ctx context.Context, file, graph string) error {
	_, err := v.SQL(ctx, fmt.Sprintf("ld_add('%s', '%s');", strings.ReplaceAll(file, "'", "''"), graph))
	return err
}

// CheckLoad fails if the bulk loader gave up on a file, which it does not say by itself.
func (v Instance) CheckLoad(ctx context.Context) error {
	failed, err := v.SQL(ctx, "select ll_file, ll_error from DB.DBA.load_list where ll_error is not null;")
	if failed != "" {
		return fmt.Errorf("a file is more than Virtuoso can load: %s", strings.Join(strings.Fields(failed), " "))
	}
	return err
}
