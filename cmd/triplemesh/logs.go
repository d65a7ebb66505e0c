package main

import (
	"encoding/json"
	"io"
	"log"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/logs"
)

func setUpLogs() { _ = logs.Settings{}.Apply() } // only flags can be wrong

// withLogFlags gives a command --log-level and --log-format. With JSON, that is
// also the form of its other messages on standard error, and of its failure.
func withLogFlags(command *cobra.Command) *cobra.Command {
	var settings logs.Settings
	command.Flags().StringVar(&settings.Levels, "log-level", "", "the `levels` of logs, such as warn,replica=debug (default warn); the subsystems are "+
		strings.Join(logs.Subsystems(), ", ")+" and libp2p")
	command.Flags().StringVar(&settings.Format, "log-format", "", "the `format` of standard error: text or json (default text)")

	failing := func(err error) error {
		if err != nil && settings.IsJSON() {
			jsonMessages{os.Stderr}.write("error", withoutSecrets(httpapi.Message(err)))
			os.Exit(1) // main would say it again, as text
		}
		return err
	}
	command.SetFlagErrorFunc(func(command *cobra.Command, err error) error {
		_ = readEnvironment(command.Flags()) // for the format; one error is enough
		return failing(explainFlagError(command, err))
	})
	command.PersistentPreRunE = func(command *cobra.Command, args []string) error {
		err := command.Root().PersistentPreRunE(command, args)
		if err == nil {
			err = settings.Apply()
		}
		if settings.IsJSON() {
			command.SetErr(jsonMessages{os.Stderr})
			log.SetOutput(jsonMessages{os.Stderr})
			log.SetFlags(0)
		}
		return failing(err)
	}
	run := command.RunE
	command.RunE = func(command *cobra.Command, args []string) error { return failing(run(command, args)) }
	return command
}

// jsonMessages turns each write into an entry with the fields of go-log's.
type jsonMessages struct{ to io.Writer }

func (m jsonMessages) Write(text []byte) (int, error) {
	if warning, ok := strings.CutPrefix(string(text), warningLabel); ok {
		m.write("warn", warning)
	} else {
		m.write("info", string(text))
	}
	return len(text), nil
}

func (m jsonMessages) write(level, message string) {
	if message = strings.TrimSpace(message); message == "" {
		return
	}
	_ = json.NewEncoder(m.to).Encode(struct { // there is nowhere else to tell
		Level   string `json:"level"`
		Time    string `json:"ts"`
		Logger  string `json:"logger"`
		Message string `json:"msg"`
	}{level, time.Now().Format("2006-01-02T15:04:05.000Z0700"), "serve", message})
}
