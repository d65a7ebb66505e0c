package main

import (
	"os"

	logging "github.com/ipfs/go-log/v2"
)

// setUpLogs shows our own warnings, and of the libraries only what is fatal:
// they call it an error when a peer is away. GOLOG_LOG_LEVEL overrides this.
func setUpLogs() {
	if os.Getenv("GOLOG_LOG_LEVEL") != "" {
		return
	}
	config := logging.GetConfig()
	config.Level = logging.LevelFatal
	for _, subsystem := range []string{"node", "overlay", "replica", "indexer", "ingest", "http", "folder", "badger"} {
		config.SubsystemLevels[subsystem] = logging.LevelWarn
	}
	logging.SetupLogging(config)
}
