package main

import (
	"context"
	"io"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/triplemesh/triplemesh/internal/client"
)

func newCompletionCommand() *cobra.Command {
	command := asParent(&cobra.Command{
		Use:     "completion",
		Short:   "Print a script with which a shell completes commands and flags",
		Example: "  source <(triplemesh completion bash)\n  triplemesh completion fish | source",
	})
	add := func(shell, needs, now, always string, write func(root *cobra.Command, to io.Writer) error) {
		command.AddCommand(&cobra.Command{
			Use:     shell,
			Short:   "Print the script for " + shell,
			Long:    "Print the script with which " + shell + " completes commands, flags and their values. " + needs,
			Example: "  # In this shell\n  " + now + "\n  # In every new one\n  " + always,
			Args:    cobra.NoArgs,
			RunE:    func(command *cobra.Command, _ []string) error { return write(command.Root(), command.OutOrStdout()) },
		})
	}
	add("bash", "It needs the package bash-completion.",
		"source <(triplemesh completion bash)", "echo 'source <(triplemesh completion bash)' >> ~/.bashrc",
		func(root *cobra.Command, to io.Writer) error { return root.GenBashCompletionV2(to, true) })
	add("zsh", "It needs 'autoload -U compinit; compinit' to have run.",
		"source <(triplemesh completion zsh)", "echo 'source <(triplemesh completion zsh)' >> ~/.zshrc",
		(*cobra.Command).GenZshCompletion)
	add("fish", "",
		"triplemesh completion fish | source", "triplemesh completion fish > ~/.config/fish/completions/triplemesh.fish",
		func(root *cobra.Command, to io.Writer) error { return root.GenFishCompletion(to, true) })
	add("powershell", "",
		"triplemesh completion powershell | Out-String | Invoke-Expression", "triplemesh completion powershell >> $PROFILE",
		(*cobra.Command).GenPowerShellCompletionWithDesc)
	return command
}

var graphFormats = []string{"ttl\tTurtle", "nt\tN-Triples", "nq\tN-Quads", "trig\tTriG", "rdfxml\tRDF/XML", "jsonld\tJSON-LD"}

// flagValues are by the name of a flag, or of a command and its flag. A tab leads to a description.
var flagValues = map[string][]string{
	"format":       graphFormats,
	"query format": append([]string{"table\tfor people", "csv\tplain text of each term", "tsv\tterms as in Turtle", "json\tSPARQL JSON", "xml\tSPARQL XML"}, graphFormats...),
	"routing":      {"auto\tlet the peers choose", "parallel\task holders at once", "sequential\tpass the plan from one to the next"},
	"reasoning":    {"rdfs", "sameas", "rdfs,sameas"},
	"strategy":     {"mixed\tlinks and the summary", "bottom-up\tonly links", "top-down\tonly the summary"},
	"explain":      {"plan\tthe estimates", "analyze\trun it and count the work"},
	"allow-fetch":  {"public"},
	"index":        {"all"},
	"log-format":   {"text", "json"},
	"log-level":    {"fatal", "error", "warn", "info", "debug"},
}

// addCompletions offers paths only where the help says FILE or folder.
func addCompletions(command *cobra.Command) {
	command.CompletionOptions.SetDefaultShellCompDirective(cobra.ShellCompDirectiveNoFileComp)
	files := cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault)
	if strings.Contains(command.Use, "FILE|") {
		command.ValidArgsFunction = files
	} else if complete := argumentsFromPeer[command.CommandPath()]; complete != nil {
		command.ValidArgsFunction = askPeer(complete)
	}
	command.LocalFlags().VisitAll(func(flag *pflag.Flag) {
		values, ok := flagValues[command.Name()+" "+flag.Name]
		if !ok {
			values = flagValues[flag.Name]
		}
		var complete cobra.CompletionFunc
		switch kind := valueOf(flag); {
		case kind == "file":
			complete = files
		case kind == "folder":
			complete = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
		case values != nil:
			complete = cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)
		default:
			return
		}
		_ = command.RegisterFlagCompletionFunc(flag.Name, complete) // a flag that has its own keeps it
	})
}

// argumentsFromPeer are by the path of a command. With no peer there is nothing to offer.
var argumentsFromPeer = map[string]func(context.Context, *client.Client) []string{
	"triplemesh forget": func(ctx context.Context, peer *client.Client) []string {
		status, _ := peer.Status(ctx)
		return status.SilentPeers
	},
	"triplemesh index drop": func(ctx context.Context, peer *client.Client) (predicates []string) {
		indexes, _ := peer.Indexes(ctx)
		for _, index := range indexes {
			predicates = append(predicates, index.Predicate)
		}
		return predicates
	},
}

func askPeer(ask func(context.Context, *client.Client) []string) cobra.CompletionFunc {
	return func(command *cobra.Command, _ []string, _ string) (words []cobra.Completion, _ cobra.ShellCompDirective) {
		ctx, cancel := context.WithTimeout(command.Context(), time.Second)
		defer cancel()
		_ = readEnvironment(command.Flags()) // the command itself will say what is wrong
		if peer, err := peerOf(command); err == nil {
			for _, word := range ask(ctx, peer) {
				if plainIRI.MatchString(word) {
					words = append(words, word)
				}
			}
		}
		return words, cobra.ShellCompDirectiveNoFileComp
	}
}

// plainIRI leaves out what a shell's completion might expand, since others choose the predicates.
var plainIRI = regexp.MustCompile(`^[\pL\d][\pL\d_./:@%+=#-]*$`)
