package logs

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	logging "github.com/ipfs/go-log/v2"
)

// allOfLibp2p stands for each of its loggers.
const allOfLibp2p = "libp2p"

var levels = map[string]logging.LogLevel{
	"debug": logging.LevelDebug, "info": logging.LevelInfo, "warn": logging.LevelWarn, "error": logging.LevelError, "fatal": logging.LevelFatal,
}

// environment is what the GOLOG_ variables say.
var environment = logging.GetConfig()

// Settings are those of a command. The zero value leaves all to the environment.
type Settings struct {
	// Levels is a list such as "warn,replica=debug,libp2p=info". A bare level is for all of our subsystems.
	Levels string
	// Format is text or json.
	Format string
}

// IsJSON reports whether each entry is to be a line of JSON.
func (s Settings) IsJSON() bool {
	return s.Format == "json" || s.Format != "text" && environment.Format == logging.JSONOutput
}

// Apply shows our warnings, and of libp2p only what is fatal, since it calls it an
// error when a peer is away. The environment overrides that, and the settings override both.
func (s Settings) Apply() error {
	config, err := s.config()
	if err == nil {
		logging.SetupLogging(config)
	}
	return err
}

func (s Settings) config() (logging.Config, error) {
	config := environment
	switch {
	case s.Format != "" && s.Format != "text" && s.Format != "json":
		return config, fmt.Errorf("--log-format is text or json, not %q", s.Format)
	case s.IsJSON():
		config.Format = logging.JSONOutput
	case config.Format == logging.JSONOutput || os.Getenv("NO_COLOR") != "":
		config.Format = logging.PlaintextOutput
	}

	config.SubsystemLevels = map[string]logging.LogLevel{}
	set := func(level logging.LogLevel, names ...string) {
		for _, name := range names {
			config.SubsystemLevels[name] = level
		}
	}
	if !slices.ContainsFunc(items(os.Getenv(levelVariable)), func(item string) bool { return !strings.Contains(item, "=") }) {
		config.Level = logging.LevelFatal
		set(logging.LevelWarn, subsystems...)
	}
	maps.Copy(config.SubsystemLevels, environment.SubsystemLevels)

	given, err := parseLevels(s.Levels)
	if err != nil {
		return config, fmt.Errorf("--log-level: %w", err)
	}
	for group, names := range map[string][]string{"": subsystems, allOfLibp2p: libp2pLoggers} {
		if level, ok := given[group]; ok {
			set(level, names...)
			delete(given, group)
		}
	}
	maps.Copy(config.SubsystemLevels, given)
	return config, nil
}

func items(list string) []string { return strings.Fields(strings.ReplaceAll(list, ",", " ")) }

// parseLevels returns a bare level under the name "".
func parseLevels(list string) (map[string]logging.LogLevel, error) {
	given := map[string]logging.LogLevel{}
	for _, item := range items(list) {
		name, word, isNamed := strings.Cut(item, "=")
		if !isNamed {
			name, word = "", item
		} else if name != allOfLibp2p && !slices.Contains(subsystems, name) && !slices.Contains(libp2pLoggers, name) {
			return nil, fmt.Errorf("there is no subsystem %q: choose from %s and %s", name, strings.Join(subsystems, ", "), allOfLibp2p)
		}
		level, isKnown := levels[strings.ToLower(word)]
		if !isKnown {
			return nil, fmt.Errorf("there is no level %q: choose from debug, info, warn, error and fatal, as in warn,replica=debug", word)
		}
		given[name] = level
	}
	return given, nil
}
