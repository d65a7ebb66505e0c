package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/triplemesh/triplemesh/internal/edit"
)

// otherWords are what other programs call our commands.
var otherWords = map[string][]string{
	"serve":  {"daemon", "init", "join", "run", "start"},
	"invite": {"share"},
	"load":   {"add", "import", "upload"},
	"query":  {"ask", "select", "sparql"},
	"update": {"delete", "insert"},
	"export": {"backup", "dump"},
	"status": {"id", "info", "peers"},
	"check":  {"fsck", "repair", "verify"},
	"add":    {"build", "create"},
	"list":   {"ls", "show"},
	"show":   {"list", "ls", "status"},
	"drop":   {"delete", "remove", "rm"},
}

// asParent makes a command that only has others show its help, and refuse a word that is none of them.
func asParent(command *cobra.Command) *cobra.Command {
	command.Args = refuseUnknownCommand
	command.Run = func(command *cobra.Command, _ []string) { printHelp(command) }
	return command
}

func refuseUnknownCommand(parent *cobra.Command, words []string) error {
	if len(words) == 0 {
		return nil
	}
	word := strings.ToLower(words[0])
	var names []string
	for _, command := range parent.Commands() {
		if slices.Contains(otherWords[command.Name()], word) {
			names, word = []string{command.Name()}, command.Name()
			break
		}
		if !command.Hidden {
			names = append(names, command.Name())
		}
	}
	if meant := nearest(word, names); meant != "" {
		return fmt.Errorf("unknown command %q: did you mean '%s %s'?", words[0], parent.CommandPath(), meant)
	}
	return fmt.Errorf("unknown command %q: see '%s --help'", words[0], parent.CommandPath())
}

// explainArguments makes the errors about a wrong number of arguments say what a command takes.
func explainArguments(command *cobra.Command) {
	if check := command.Args; check != nil && !command.HasSubCommands() {
		command.Args = func(command *cobra.Command, words []string) error {
			if check(command, words) == nil {
				return nil
			}
			return fmt.Errorf("the command is '%s', and got %s: see '%s --help'", command.UseLine(), count(len(words), "argument"), command.CommandPath())
		}
	}
}

func explainFlagError(command *cobra.Command, err error) error {
	// The flag may be right for the command that was meant.
	if words := command.Flags().Args(); command.HasSubCommands() && len(words) > 0 {
		return refuseUnknownCommand(command, words)
	}
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok && unknown.GetSpecifiedShortnames() == "" {
		var names []string
		command.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
		if meant := nearest(unknown.GetSpecifiedName(), names); meant != "" {
			return fmt.Errorf("%w: did you mean --%s?", err, meant)
		}
	}
	return fmt.Errorf("%w: see '%s --help'", err, command.CommandPath())
}

// nearest returns the name that a word begins or is a slip of, or "".
func nearest(word string, names []string) (meant string) {
	least := min(3, len(word)/2+1) // two swapped letters are two edits
	for _, name := range names {
		distance := edit.Distance(word, name)
		if len(word) > 1 && strings.HasPrefix(name, word) {
			distance = min(distance, 1)
		}
		if distance < least {
			meant, least = name, distance
		}
	}
	return meant
}
