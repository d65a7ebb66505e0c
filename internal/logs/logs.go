// Package logs has the logger of each subsystem, and sets their levels and
// libp2p's through go-log. All are silent until a program or its environment
// asks for them, so that a peer writes nothing into the program that embeds it.
package logs

import (
	"os"
	"slices"

	logging "github.com/ipfs/go-log/v2"
	"github.com/libp2p/go-libp2p/gologshim"
)

// The subsystems. docs/operating.md says what each one tells.
var (
	Badger  = subsystem("badger")
	Folder  = subsystem("folder")
	HTTP    = subsystem("http")
	Indexer = subsystem("indexer")
	Ingest  = subsystem("ingest")
	Node    = subsystem("node")
	Overlay = subsystem("overlay") // kad-dht has "dht"
	Query   = subsystem("query")
	Remote  = subsystem("remote")
	Replica = subsystem("replica")
	Spill   = subsystem("spill")
	Store   = subsystem("store")
)

var subsystems []string

func subsystem(name string) *logging.ZapEventLogger {
	subsystems = append(subsystems, name)
	return logging.Logger(name)
}

// Subsystems returns their names.
func Subsystems() []string { return slices.Clone(subsystems) }

const levelVariable = "GOLOG_LOG_LEVEL"

// This comes before the program's own code, whose settings therefore win. It
// goes by name, to leave the program's own loggers alone.
func init() {
	gologshim.SetDefaultHandler(spelling{logging.SlogHandler()})
	if os.Getenv(levelVariable) != "" {
		return
	}
	for _, name := range slices.Concat(subsystems, libp2pLoggers) {
		_ = logging.SetLogLevel(name, logging.LevelFatal.String()) // it only fails for an unknown level
	}
}
