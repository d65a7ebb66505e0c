package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/triplemesh/triplemesh/internal/terminal"
)

// Help is no wider than reads well, and is laid out for a usual terminal where there is none.
const widestHelp, usualHelp = 100, 80

func init() { cobra.EnableCommandSorting = false } // they are listed in the order in which they are needed

func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, command := range commands {
		command.GroupID = title
	}
	root.AddCommand(commands...)
}

const sectionAnnotation, valueAnnotation = "section", "value"

// valueOf names what a flag takes. It moves the name out of the backquotes of the usage, which a shell would show.
func valueOf(flag *pflag.Flag) string {
	if flag.Annotations[valueAnnotation] == nil {
		var name string
		name, flag.Usage = pflag.UnquoteUsage(flag)
		annotate(flag, valueAnnotation, name)
	}
	return flag.Annotations[valueAnnotation][0]
}

func annotate(flag *pflag.Flag, key, value string) {
	if flag.Annotations == nil {
		flag.Annotations = map[string][]string{}
	}
	flag.Annotations[key] = []string{value}
}

// inSection lists some of a command's flags under a heading of their own.
func inSection(command *cobra.Command, title string, flags ...string) {
	for _, name := range flags {
		annotate(command.Flag(name), sectionAnnotation, title)
	}
}

func newHelpCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "help [COMMAND...]",
		Short:   "Show what a command does, with examples",
		Example: "  triplemesh help load\n  triplemesh help index add",
		RunE: func(command *cobra.Command, words []string) error {
			topic, rest, err := command.Root().Find(words)
			if err == nil && topic.HasSubCommands() {
				err = refuseUnknownCommand(topic, rest)
			}
			if err == nil {
				printHelp(topic)
			}
			return err
		},
		ValidArgsFunction: func(command *cobra.Command, words []string, _ string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
			if topic, rest, err := command.Root().Find(words); err == nil && len(rest) == 0 {
				for _, sub := range topic.Commands() {
					if !sub.Hidden {
						names = append(names, cobra.CompletionWithDesc(sub.Name(), sub.Short))
					}
				}
			}
			return names, cobra.ShellCompDirectiveNoFileComp
		},
	}
}

type helpPage struct {
	terminal.Screen
	width int
}

// An entry is a command or a flag in a list.
type entry struct{ section, name, meaning string }

func printHelp(command *cobra.Command) {
	command.InitDefaultHelpFlag()
	command.InitDefaultVersionFlag()
	screen := terminal.Of(command.OutOrStdout())
	page := helpPage{screen, min(cmp.Or(screen.Width, usualHelp), widestHelp)}
	for paragraph := range strings.SplitSeq(cmp.Or(command.Long, command.Short+"."), "\n\n") {
		fmt.Fprintf(page, "%s\n\n", strings.Join(terminal.Wrap(paragraph, page.width), "\n"))
	}
	usage := command.UseLine()
	if command.HasSubCommands() {
		usage = command.CommandPath() + " COMMAND"
	}
	fmt.Fprintf(page, "%s\n  %s\n", page.Paint(terminal.Strong, "Usage:"), usage)
	if command.HasParent() {
		page.heading("Examples")
	} else {
		page.heading("First steps")
	}
	for line := range strings.SplitSeq(command.Example, "\n") {
		if strings.HasPrefix(line, "  #") {
			line = page.Paint(terminal.Faint, line)
		}
		fmt.Fprintln(page, line)
	}
	page.list(commandsOf(command))
	page.list(flagsOf(command))
	if command.HasSubCommands() {
		fmt.Fprintf(page, "\n'%s COMMAND --help' shows more, with examples.\n", command.CommandPath())
	}
}

func (p helpPage) heading(title string) {
	fmt.Fprintf(p, "\n%s\n", p.Paint(terminal.Strong, title+":"))
}

// list puts each meaning beside its name, or below it on a narrow terminal.
func (p helpPage) list(entries []entry) {
	const narrowestMeaning, below = 36, 8
	margin := 0
	for _, e := range entries {
		margin = max(margin, len("  "+e.name+"  "))
	}
	isBeside := p.width-margin >= narrowestMeaning
	if !isBeside {
		margin = below
	}
	newLine := "\n" + strings.Repeat(" ", margin)
	for i, e := range entries {
		if i == 0 || e.section != entries[i-1].section {
			p.heading(e.section)
		}
		lead := "  " + e.name + newLine
		if isBeside {
			lead = fmt.Sprintf("%-*s", margin, "  "+e.name)
		}
		fmt.Fprintln(p, lead+strings.Join(terminal.Wrap(e.meaning, p.width-margin), newLine))
	}
}

func commandsOf(parent *cobra.Command) (entries []entry) {
	groups := parent.Groups()
	if len(groups) == 0 {
		groups = []*cobra.Group{{Title: "Commands"}}
	}
	for _, group := range groups {
		for _, command := range parent.Commands() {
			if command.GroupID == group.ID && !command.Hidden {
				entries = append(entries, entry{group.Title, command.Name(), command.Short})
			}
		}
	}
	return entries
}

func flagsOf(command *cobra.Command) (entries []entry) {
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		value := valueOf(flag)
		e := entry{"Flags", strings.TrimSpace("--" + flag.Name + " " + strings.ToUpper(value)), flag.Usage}
		if flag.Shorthand != "" {
			e.name = "-" + flag.Shorthand + ", " + e.name
		}
		if !slices.Contains([]string{"", "false", "0", "0s", "[]"}, flag.DefValue) {
			e.meaning += " (default " + flag.DefValue + ")"
		}
		if section := flag.Annotations[sectionAnnotation]; section != nil {
			e.section = section[0]
		}
		if !flag.Hidden {
			entries = append(entries, e)
		}
	})
	slices.SortStableFunc(entries, func(a, b entry) int { return strings.Compare(a.section, b.section) })
	return entries
}
