package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/triplemesh/triplemesh/internal/workload"
)

const (
	allSets  = "npg,generated"
	allParts = "load,query,eight,clients,update,disk,replace,memory,scale"
)

type options struct {
	binary, shared, docs string
	serveFlags           []string

	sets, parts []string
	sizes       []int
	writeSize   int
	seed        uint64
	files       []string
	queryFolder string
	queries     *regexp.Regexp
	// wrong has, by the name of a query, how Virtuoso is known to be wrong about it.
	wrong map[string]string

	runs, loads, loaders   int
	budget, burst, timeout time.Duration
}

func (o options) has(part string) bool { return slices.Contains(o.parts, part) }

func parseOptions(args []string) (o options, err error) {
	flags := flag.NewFlagSet("bench", flag.ContinueOnError)
	flags.StringVar(&o.binary, "binary", "", "the triplemesh `program` (default: build it)")
	serve := flags.String("serve", "", "more `flags` for each triplemesh serve")
	flags.StringVar(&o.shared, "shared", "../shared", "the `folder` with data/npg and queries")
	flags.StringVar(&o.docs, "docs", "", "write the report into performance.md in this `folder`, and the plots beside it")
	sets := flags.String("sets", "", "the data `sets` (default "+allSets+", or none with -data)")
	sizes := flags.String("sizes", "1M,10M", "the numbers of `triples` to generate")
	writeSize := flags.String("write-size", "200k", "the generated `triples` under the parts update and replace")
	flags.Uint64Var(&o.seed, "seed", 1, "the seed of the generated data")
	flags.Func("data", "an RDF `file` or a folder of them, as a data set of your own; repeatable", func(path string) error {
		o.files = append(o.files, path)
		return nil
	})
	flags.StringVar(&o.queryFolder, "query-dir", "", "a `folder` of .rq files, in place of each data set's queries")
	queries := flags.String("queries", "", "only the queries whose names match this `regexp`")
	o.wrong = map[string]string{}
	flags.Func("virtuoso-wrong", "`query=reason`: if the engines disagree on it, leave it out with that reason; repeatable", func(text string) error {
		name, reason, _ := strings.Cut(text, "=")
		if o.wrong[name] = reason; reason == "" {
			return errors.New("give the name of a query, = and a reason")
		}
		return nil
	})
	parts := flags.String("parts", allParts, "the `parts` to measure; eight adds eight peers to load and query")
	flags.IntVar(&o.runs, "runs", 5, "the fewest timed runs of a query, and the bursts of many clients")
	flags.DurationVar(&o.budget, "budget", 400*time.Millisecond, "how long a fast query is run again, on all engines together")
	flags.DurationVar(&o.burst, "burst", time.Second, "the length of a burst of many clients")
	flags.DurationVar(&o.timeout, "timeout", 5*time.Minute, "the longest wait for an answer, a start or a stop")
	flags.IntVar(&o.loads, "loads", 3, "the timed loads of a data set of up to two million triples")
	flags.IntVar(&o.loaders, "loaders", 0, "the `number` of Virtuoso's loaders (default: the faster of one, and one for each core)")
	if err := flags.Parse(args); err != nil {
		return o, err
	}
	switch {
	case flags.NArg() > 0:
		return o, fmt.Errorf("%q is no flag: name files with -data", flags.Arg(0))
	case o.runs < 1 || o.loads < 1 || o.loaders < 0:
		return o, errors.New("-runs, -loads and -loaders must be positive")
	}
	o.serveFlags = strings.Fields(*serve)
	if o.queries, err = regexp.Compile(*queries); err != nil {
		return o, fmt.Errorf("-queries: %w", err)
	}
	if o.parts, err = choose("-parts", *parts, allParts); err != nil {
		return o, err
	}
	if *sets != "" || len(o.files) == 0 {
		if o.sets, err = choose("-sets", cmp.Or(*sets, allSets), allSets); err != nil {
			return o, err
		}
	}
	for text := range strings.SplitSeq(*sizes, ",") {
		size, err := parseSize(text)
		if err != nil {
			return o, err
		}
		o.sizes = append(o.sizes, size)
	}
	slices.Sort(o.sizes)
	o.sizes = slices.Compact(o.sizes)
	o.writeSize, err = parseSize(*writeSize)
	return o, err
}

func choose(name, list, all string) ([]string, error) {
	chosen := strings.Split(list, ",")
	for _, item := range chosen {
		if !slices.Contains(strings.Split(all, ","), item) {
			return nil, fmt.Errorf("%s takes some of %s, but not %q", name, all, item)
		}
	}
	return chosen, nil
}

func parseSize(text string) (int, error) {
	size, err := strconv.Atoi(strings.NewReplacer("k", "000", "M", "000000").Replace(text))
	if err != nil || size < workload.MinTriples {
		return 0, fmt.Errorf("%q is no size: give at least %d triples, such as 200k or 1M", text, workload.MinTriples)
	}
	return size, nil
}

func sizeName(size int) string {
	switch {
	case size%1e6 == 0:
		return fmt.Sprint(size/1e6, "M")
	case size%1e3 == 0:
		return fmt.Sprint(size/1e3, "k")
	}
	return strconv.Itoa(size)
}
