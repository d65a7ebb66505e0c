package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/compare"
	"github.com/triplemesh/triplemesh/internal/workload"
	"github.com/triplemesh/triplemesh/simulate"
)

// defaultRuns is the fewest whose median is not moved by one slow run.
const defaultRuns = 3

// comparing holds the settings of simulate --compare.
type comparing struct {
	compare bool
	folder  string
	runs    int
	queries []compare.Query
}

func (c *comparing) addFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.BoolVar(&c.compare, "compare", false, "compare the ways of routing, in place of showing an answer")
	flags.StringVar(&c.folder, "queries", "", "compare them on all .rq files in a `folder`, or with --churn ask those")
	flags.IntVar(&c.runs, "runs", defaultRuns, "the `number` of times that each way is timed; one that is far behind is timed once")
}

func (f *simulateFlags) prepareComparing(command *cobra.Command) error {
	f.compare = f.compare || f.folder != "" && f.churn == 0
	switch isGiven := command.Flags().Changed; {
	case !f.compare && isGiven("runs"):
		return errors.New("--runs needs --compare or --queries")
	case !f.compare:
	case f.runs < 1:
		return errors.New("--runs must be above zero")
	case isGiven("routing"):
		return errors.New("a comparison tries every way of routing: leave out --routing")
	default:
		return f.gatherQueries("--compare")
	}
	return nil
}

func (f *simulateFlags) gatherQueries(forFlag string) (err error) {
	switch {
	case f.folder != "" && f.query != "":
		return errors.New("give --queries or one query, not both")
	case f.folder != "":
		f.queries, err = queriesBelow(f.folder)
	case f.query != "":
		f.queries = []compare.Query{{Name: cmp.Or(f.file, "query"), Text: f.query, Base: f.base}}
	case f.generate > 0:
		for _, query := range workload.Queries() {
			f.queries = append(f.queries, compare.Query{Name: query.Name, Text: query.Text})
		}
	default:
		return errors.New(forFlag + " needs something to ask: give --query, --file or --queries")
	}
	return err
}

// queriesBelow names each query by its path within the folder. Like load, it leaves out what is hidden.
func queriesBelow(dir string) (queries []compare.Query, err error) {
	if info, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no folder %s", printable(dir))
	} else if err == nil && !info.IsDir() {
		return nil, fmt.Errorf("%s is not a folder: give one query with --compare --file", printable(dir))
	}
	err = fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		hidden := err == nil && name != "." && strings.HasPrefix(entry.Name(), ".")
		switch {
		case err != nil:
			return fmt.Errorf("reading %s: %w", printable(dir), err)
		case hidden && entry.IsDir():
			return fs.SkipDir
		case hidden || entry.IsDir() || !strings.EqualFold(filepath.Ext(name), ".rq"):
			return nil
		}
		text, err := readTextFile(filepath.Join(dir, name))
		queries = append(queries, compare.Query{Name: name, Text: text, Base: fileURL(filepath.Join(dir, name))})
		return err
	})
	if err == nil && len(queries) == 0 {
		err = fmt.Errorf("the folder %s has no .rq file", printable(dir))
	}
	return queries, err
}

// fillFor plans the queries, so that a mistake in one shows at once, and then loads the data.
func (f *simulateFlags) fillFor(command *cobra.Command, overlay *simulate.Overlay, sources []source, found *outcome) (comparisons []*compare.Comparison, err error) {
	comparisons = make([]*compare.Comparison, len(f.queries))
	for i, query := range f.queries {
		if comparisons[i], err = compare.New(overlay.Running(), query); err != nil {
			return nil, err
		}
	}
	found.Peers, err = f.fill(command, overlay, sources)
	return comparisons, err
}

// compareAll loads and warms up an overlay that has no latency yet, and measures with it.
func (f *simulateFlags) compareAll(command *cobra.Command, overlay *simulate.Overlay, sources []source) (found outcome, err error) {
	ctx := command.Context()
	comparisons, err := f.fillFor(command, overlay, sources, &found)
	if err != nil {
		return found, err
	}
	fmt.Fprintln(chatter(command), "Warming up.")
	failures := make([]error, len(comparisons))
	for i, comparison := range comparisons {
		failures[i] = comparison.Warm(ctx)
	}
	if err := cmp.Or(context.Cause(ctx), overlay.SetLatency(ctx, f.config.Latency)); err != nil {
		return found, err
	}
	for i, comparison := range comparisons {
		if failures[i] != nil {
			continue
		}
		name := printable(f.queries[i].Name)
		fmt.Fprintf(chatter(command), "Measuring %s (%d of %d).\n", name, i+1, len(comparisons))
		var result *compare.Result
		if result, failures[i] = comparison.Measure(ctx, f.runs); failures[i] != nil {
			if ctx.Err() != nil {
				return found, context.Cause(ctx)
			}
			continue
		}
		if result.Checked == compare.Nothing {
			printWarning(command.ErrOrStderr(), name+" may have another answer each time, so its answers were not compared.")
		}
		found.Comparisons = append(found.Comparisons, result)
	}
	if found.failure = errors.Join(failures...); len(found.Comparisons) == 0 {
		return found, found.failure
	}
	found.MeanRatio = compare.MeanRatio(found.Comparisons)
	return found, nil
}
