package logs

import (
	"errors"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	logging "github.com/ipfs/go-log/v2"
	"github.com/libp2p/go-libp2p/gologshim"
)

// go-log reads the environment when a process starts, so each case has a process.
const asProgram, levelsGiven = "RUN_AS_PROGRAM", "LEVELS_GIVEN"

func TestMain(m *testing.M) {
	switch os.Getenv(asProgram) {
	case "":
		os.Exit(m.Run())
	case "command":
		if err := (Settings{Levels: os.Getenv(levelsGiven)}).Apply(); err != nil {
			panic(err)
		}
	case "embedding that asks":
		_ = logging.SetLogLevel("store", "warn")
	}
	for name, logger := range map[string]*logging.ZapEventLogger{"replica": Replica, "store": Store, "dht": logging.Logger("dht"), "own": logging.Logger("own")} {
		logger.Debug("said:" + name + "-debug")
		logger.Error("said:" + name + "-error")
	}
	Spill.Warn("said:spill-warn")
	gologshim.Logger("swarm2").Error("dialling", "err", errors.New("said:swarm2-error"))
}

func TestWhoIsHeard(t *testing.T) {
	const ours = "replica-error spill-warn store-error"
	for _, c := range []struct{ program, environment, levels, want string }{
		{"embedding", "", "", "own-error"},
		{"embedding that asks", "", "", "own-error store-error"},
		{"embedding", "error", "", "dht-error own-error replica-error store-error swarm2-error"},
		{"command", "", "", ours},
		{"command", "", "replica=debug, ERROR", "replica-debug replica-error store-error"},
		{"command", "", "fatal,dht=fatal,libp2p=error", "swarm2-error"},
		{"command", "", "swarm2=info", ours + " swarm2-error"},
		{"command", "replica=debug", "", "replica-debug " + ours},
		{"command", "fatal,replica=debug", "", "replica-debug replica-error"},
		{"command", "fatal,replica=debug,dht=error", "warn", "dht-error " + ours},
	} {
		cmd := exec.CommandContext(t.Context(), os.Args[0])
		cmd.Env = []string{asProgram + "=" + c.program, levelVariable + "=" + c.environment, levelsGiven + "=" + c.levels}
		printed, err := cmd.CombinedOutput()
		var heard []string
		for _, match := range regexp.MustCompile(`said:([\w-]+)`).FindAllSubmatch(printed, -1) {
			heard = append(heard, string(match[1]))
		}
		if slices.Sort(heard); err != nil || strings.Join(heard, " ") != c.want {
			t.Errorf("%+v: %v\n%s", c, err, printed)
		}
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	for settings, want := range map[Settings]string{
		{Levels: "loud"}:         `no level "loud"`,
		{Levels: "replica"}:      `no level "replica"`,
		{Levels: "replica="}:     `no level ""`,
		{Levels: "=info"}:        `no subsystem ""`,
		{Levels: "replika=info"}: `no subsystem "replika": choose from badger, folder,`,
		{Format: "xml"}:          `text or json, not "xml"`,
	} {
		if err := settings.Apply(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %s", settings, err, want)
		}
	}
}

// A logger that this package did not know could be neither silenced nor named in --log-level.
func TestEveryLoggerInTheCommandIsKnown(t *testing.T) {
	const goFiles = `{{if not .Standard}}{{range .GoFiles}}{{$.Dir}}/{{.}}{{"\n"}}{{end}}{{end}}`
	files, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", goFiles, "../../cmd/triplemesh").Output()
	if err != nil {
		t.Fatal(err)
	}
	var found []string
	making := regexp.MustCompile(`(?m)^[^/\n]*\blog\w*\.Logger\("([^"]+)"\)`)
	for file := range strings.Lines(strings.ReplaceAll(string(files), "\r", "")) {
		source, err := os.ReadFile(strings.TrimSpace(file))
		if err != nil {
			t.Fatal(err)
		}
		if text := strings.ReplaceAll(string(source), "gologshim.", "log."); strings.Contains(text, `.Logger("`) {
			for _, match := range making.FindAllStringSubmatch(text, -1) {
				if found = append(found, match[1]); !slices.Contains(libp2pLoggers, match[1]) && !slices.Contains(subsystems, match[1]) {
					t.Errorf("the logger %q is made in %s", match[1], file)
				}
			}
		}
	}
	if !slices.Contains(found, "swarm2") {
		t.Errorf("the search has found only %q", found)
	}
}

func TestTheManualNamesEachSubsystem(t *testing.T) {
	manual, err := os.ReadFile("../../docs/operating.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range subsystems {
		if !regexp.MustCompile("(?m)^\\|[^|]*`" + name + "`").Match(manual) {
			t.Errorf("no row has %s", name)
		}
	}
}

func TestWithoutSecrets(t *testing.T) {
	for text, want := range map[string]string{
		"LOAD <https://me:p@ss@example.org/a@b>":     "LOAD <https://...@example.org/a@b>",
		`ASK { ?s ?p "http://example.org"@en }`:      `ASK { ?s ?p "http://example.org"@en }`,
		"<http://a/?id=1&apiKey=x> FILTER(?key=1)":   "<http://a/?id=1&apiKey=...> FILTER(?key=1)",
		"LOAD <https://me:passw":                     "LOAD <https://me:...",
		`"triplemesh1_` + strings.Repeat("a-", 50):   `"triplemesh1_...`,
		"ASK { <http://a.example:80/> ?p 'x'@en }":   "ASK { <http://a.example:80/> ?p 'x'@en }",
		"ASK { <mailto:me@example.org> ?p <a://b> }": "ASK { <mailto:me@example.org> ?p <a://b> }",
	} {
		if got := WithoutSecrets(text); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestABareParameterIsMaskedWhereItMayBeAnEndpointsKey(t *testing.T) {
	for text, want := range map[string]string{
		"ASK { SERVICE <http://a/?s3cret> {} }":                  "ASK { SERVICE <http://a/?...> {} }",
		"service silent<http://a/?format=json&czNj==&s3cret> {}": "service silent<http://a/?format=json&...&...> {}",
		"PREFIX a: <http://a/?s3cret> ASK { SERVICE a: {} }":     "PREFIX a: <http://a/?...> ASK { SERVICE a: {} }",
		"VALUES ?e { <http://a/?s3cret> } SERVICE?e {}":          "VALUES ?e { <http://a/?...> } SERVICE?e {}",
		"ASK { <http://a/service?17> ?service ?o }":              "ASK { <http://a/service?17> ?service ?o }",
	} {
		if got := WithoutSecrets(text); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
