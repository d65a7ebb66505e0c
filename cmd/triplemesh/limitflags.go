package main

import (
	"errors"
	"math"
	"strconv"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/node"
)

func addLimitFlags(command *cobra.Command, config *node.Config) {
	flags := command.Flags()
	byDefault := func(text string) string { return " (default " + text + ")" }
	flags.Var((*size)(&config.Memory), "memory", "the budget for caches, loads and queries"+byDefault(humanize.IBytes(node.DefaultMemory)))
	flags.IntVar(&config.ConcurrentQueries, "max-queries", 0, "the `number` of queries that may start here and run at once"+byDefault(strconv.Itoa(limits.ConcurrentQueries)))
	flags.DurationVar(&config.QueryTime, "query-time", 0, "the longest that a query may take"+byDefault(limits.QueryTime.String()))
	flags.Var((*size)(&config.TotalQueryMemory), "query-memory", "the memory for all queries, of which one may have half"+byDefault("--memory"))
	flags.Var((*size)(&config.SpillSpace), "spill-space", "the disk space for large sorts and groups"+byDefault(humanize.IBytes(limits.SpillSpace)))
}

func addHostRateFlag(command *cobra.Command, perSecond *float64) {
	*perSecond = limits.HostRate
	command.Flags().Var((*rate)(perSecond), "host-rate", "the `requests` a second that all traversals of a peer may make of one host")
}

// A rate is a flag for so many a second.
type rate float64

func (*rate) Type() string     { return "rate" }
func (r *rate) String() string { return strconv.FormatFloat(float64(*r), 'f', -1, 64) }

func (r *rate) Set(text string) error {
	perSecond, err := strconv.ParseFloat(text, 64)
	if err != nil || !(perSecond > 0) || math.IsInf(perSecond, 1) {
		return errors.New("a rate is a number above zero, such as 10 or 0.5")
	}
	*r = rate(perSecond)
	return nil
}

// A size is a flag for a number of bytes.
type size int64

func (*size) Type() string     { return "size" }
func (s *size) String() string { return strconv.FormatInt(int64(*s), 10) }

func (s *size) Set(text string) error {
	bytes, err := humanize.ParseBytes(text)
	if err != nil || bytes == 0 || bytes > math.MaxInt64 {
		return errors.New("a size is such as 512MiB or 4GB")
	}
	*s = size(bytes)
	return nil
}
