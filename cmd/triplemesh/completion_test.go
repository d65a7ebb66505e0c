package main

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

// completions returns what a shell is offered for the next word, without descriptions.
func completions(t *testing.T, words ...string) string {
	t.Helper()
	offered := inProcess(t, append(append([]string{cobra.ShellCompNoDescRequestCmd}, words...), "")...)
	return strings.NewReplacer(
		fmt.Sprintf(":%d\n", cobra.ShellCompDirectiveDefault), "FILES",
		fmt.Sprintf(":%d\n", cobra.ShellCompDirectiveFilterDirs), "FOLDERS",
		fmt.Sprintf(":%d\n", cobra.ShellCompDirectiveNoFileComp), "",
		"\n", " ").Replace(offered)
}

func TestCompletionOffersWhatFits(t *testing.T) {
	for typed, want := range map[string]string{
		"index":              "add list drop ",
		"help index":         "add list drop ",
		"query --explain":    "plan analyze ",
		"update --routing":   "auto parallel sequential ",
		"query --reasoning":  "rdfs sameas rdfs,sameas ",
		"load --format":      "ttl nt nq trig rdfxml jsonld ",
		"query --format":     "table csv tsv json xml ttl nt nq trig rdfxml jsonld ",
		"load a.ttl":         "FILES",
		"serve":              "FILES",
		"query -f":           "FILES",
		"status --tls-ca":    "FILES",
		"simulate --report":  "FILES",
		"serve --data":       "FOLDERS",
		"simulate --queries": "FOLDERS",
		"query":              "",
		"index add":          "",
		"load --graph":       "",
		"serve --join":       "",
	} {
		if got := completions(t, strings.Fields(typed)...); got != want {
			t.Errorf("after %q: got %q, want %q", typed, got, want)
		}
	}
	for _, shell := range strings.Fields(completions(t, "completion")) {
		if script := inProcess(t, "completion", shell); !regexp.MustCompile(`^#.*triplemesh(?s:.*)__complete`).MatchString(script) {
			t.Errorf("the script for %s is\n%s", shell, script)
		}
	}
}

func TestThePeerTakesEveryValueThatIsOfferedAndOffersItsIndexes(t *testing.T) {
	peer := serve(t)
	for _, flag := range []string{"--format", "--routing", "--reasoning", "--explain"} {
		for _, value := range strings.Fields(completions(t, "query", flag)) {
			query := "ASK {}"
			if strings.Contains(completions(t, "load", "--format"), value+" ") && value != "xml" {
				query = "DESCRIBE <e:a>"
			}
			inProcess(t, "query", query, flag, value, "--endpoint", peer.endpoint)
		}
	}
	peer.run("index", "add", "http://e.example/name", "http://e.example/$(date)")
	if got := completions(t, "index", "drop", "--endpoint", peer.endpoint); got != "http://e.example/name " {
		t.Errorf("got %q", got)
	}
}
