package main

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/triplemesh/triplemesh/internal/sparql"
)

// inProcess runs a command that needs no peer, and returns its standard output.
func inProcess(t *testing.T, args ...string) string {
	t.Helper()
	var stdout strings.Builder
	root := newRootCommand()
	root.SetOut(&stdout)
	root.SetErr(new(strings.Builder))
	root.SetArgs(args)
	if err := root.ExecuteContext(t.Context()); err != nil {
		t.Fatalf("%v: %v", args, err)
	}
	return stdout.String()
}

var (
	invocation = regexp.MustCompile(`\btriplemesh((?: +(?:'[^']*'|"[^"]*"|[^\s'"|;<>()&#]+))*)`)
	shellToken = regexp.MustCompile(`'[^']*'|"[^"]*"|\S+`)
)

// invocationsIn returns the arguments of each call in a piece of shell, those within $(...) too.
func invocationsIn(script string) (calls [][]string) {
	script = regexp.MustCompile(`(?m)^ *#.*$|\\\n`).ReplaceAllString(script, "")
	for _, match := range invocation.FindAllStringSubmatch(script, -1) {
		var args []string
		for _, token := range shellToken.FindAllString(match[1], -1) {
			if token[0] == '\'' || token[0] == '"' {
				token = token[1 : len(token)-1]
			}
			args, calls = append(args, token), append(calls, invocationsIn(token)...)
		}
		if len(args) > 0 {
			calls = append(calls, args)
		}
	}
	return calls
}

func parseCall(args []string) (*cobra.Command, error) {
	command, rest, err := newRootCommand().Find(args)
	if err != nil {
		return nil, err
	}
	if err := command.ParseFlags(rest); err != nil {
		return nil, err
	}
	words := command.Flags().Args()
	switch err = command.ValidateArgs(words); {
	case err != nil || len(words) == 0:
	case command.Name() == "query":
		_, err = sparql.ParseQuery(words[0], "")
	case command.Name() == "update":
		_, err = sparql.ParseUpdate(words[0], "")
	}
	return command, err
}

func TestEveryCommandHasExamplesThatParse(t *testing.T) {
	for _, command := range commandsFrom(newRootCommand()) {
		isShown := false
		for _, args := range invocationsIn(command.Example) {
			called, err := parseCall(args)
			if err != nil {
				t.Errorf("%s has the example %q: %v", command.CommandPath(), args, err)
				continue
			}
			isShown = isShown || strings.HasPrefix(called.CommandPath(), command.CommandPath())
		}
		if !isShown {
			t.Errorf("%s has no example of itself", command.CommandPath())
		}
	}
	for _, wrong := range []string{"triplemesh qeury", "triplemesh load --grph x", "triplemesh query 'SELECT {'", `x "$(triplemesh invite extra)"`} {
		if _, err := parseCall(invocationsIn(wrong)[0]); err == nil {
			t.Errorf("%s would pass", wrong)
		}
	}
}

func TestHelpHasEveryCommandAndFlagAndFitsATerminal(t *testing.T) {
	for _, command := range commandsFrom(newRootCommand()) {
		path := strings.Fields(command.CommandPath())[1:]
		help := inProcess(t, append(slices.Clone(path), "--help")...)
		if other := inProcess(t, append([]string{"help"}, path...)...); other != help {
			t.Errorf("help %v differs from --help:\n%s", path, other)
		}
		wanted := []string{command.Example}
		command.Flags().VisitAll(func(flag *pflag.Flag) { wanted = append(wanted, " --"+flag.Name+" ") })
		for _, sub := range command.Commands() {
			wanted = append(wanted, "\n  "+sub.Name()+" ")
		}
		for _, want := range wanted {
			if !strings.Contains(help, want) {
				t.Errorf("no %q in\n%s", want, help)
			}
		}
		// An example that wraps can still be copied.
		for line := range strings.SplitSeq(strings.Replace(help, command.Example, "", 1), "\n") {
			if len([]rune(line)) > usualHelp || strings.Contains(line, "`") {
				t.Errorf("%v: %s", path, line)
			}
		}
	}
	t.Setenv("TRIPLEMESH_VERSION", "v1.2.3")
	if got := inProcess(t); !strings.Contains(got, "First steps:") || !strings.Contains(got, "Work with data:") {
		t.Errorf("with no command:\n%s", got)
	}
}

func TestAMistakeGetsASuggestion(t *testing.T) {
	for typed, want := range map[string]string{
		"qeury --format csv": "did you mean 'triplemesh query'?",
		"import a.ttl":       "did you mean 'triplemesh load'?",
		"sim":                "did you mean 'triplemesh simulate'?",
		"index rm":           "did you mean 'triplemesh index drop'?",
		"help lod":           "did you mean 'triplemesh load'?",
		"query --formt csv":  "did you mean --format?",
		"xyzzy":              `unknown command "xyzzy": see 'triplemesh --help'`,
		"query --xyzzy":      "see 'triplemesh query --help'",
		"forget":             "'triplemesh forget PEER [flags]', and got 0 arguments",
	} {
		refused(t, want, strings.Fields(typed)...)
	}
}
