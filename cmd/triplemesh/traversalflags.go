package main

import (
	"fmt"
	"net/url"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/node"
)

// traversalFlags have the names of their parameters, but for --seed-url: simulate has a --seed, and with it TRIPLEMESH_SEED.
type traversalFlags struct{ *pflag.FlagSet }

func newTraversalFlags() traversalFlags {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.Bool("traverse", false, "also read the Linked Data Web, by following links; each other flag here implies it")
	flags.String("strategy", string(node.Mixed), "the `way` to find documents: bottom-up by links, top-down by the summary that 'web index' makes, or mixed")
	flags.StringArray("seed-url", nil, "the `URL` of a document to start from, besides the query's IRIs; repeatable")
	flags.String("best", "", "with top-down, read only this `number` of the summary's documents, the most promising")
	flags.Bool("see-also", true, "follow rdfs:seeAlso, unless it is --see-also=false")
	addTraversalLimits(flags, limits.TraversalDocuments, limits.TraversalBytes, limits.TraversalTime)
	return traversalFlags{flags}
}

// addTraversalLimits only shows the defaults, and leaves them and the checks to the peer.
func addTraversalLimits(flags *pflag.FlagSet, documents int, bytes uint64, duration time.Duration) {
	flags.String("max-documents", fmt.Sprint(documents), "ask for at most this `number` of documents")
	flags.String("max-depth", fmt.Sprint(limits.TraversalDepth), "the `number` of documents in the longest chain of links; 1 follows none")
	flags.String("max-bytes", humanize.IBytes(bytes), "stop reading at this `size`, such as 10MB")
	flags.String("max-time", fmt.Sprint(duration.Seconds()), "stop reading after this many `seconds`, and go on with what is there")
}

// addHarvestFlags adds those that only a query has.
func (f traversalFlags) addHarvestFlags() {
	f.Bool("keep", false, "store each document in the overlay, as the named graph with its URL")
	f.Bool("learn", false, "add the documents to the overlay's summary of the Web")
}

func (f traversalFlags) addTo(command *cobra.Command) {
	command.Flags().AddFlagSet(f.FlagSet)
	f.VisitAll(func(flag *pflag.Flag) { inSection(command, "Flags for following links", flag.Name) })
}

// parameters are empty without a traversal. Only a typed flag implies one, so that the environment can hold limits for all.
func (f traversalFlags) parameters() (url.Values, error) {
	traverse, implier := f.Lookup("traverse"), ""
	f.VisitAll(func(flag *pflag.Flag) {
		if flag != traverse && wasTyped(flag) {
			implier = flag.Name
		}
	})
	parameters := url.Values{}
	switch {
	case traverse.Value.String() == "true":
	case implier == "":
		return parameters, nil
	case wasTyped(traverse):
		return nil, fmt.Errorf("--%s is for a traversal: leave it out, or --traverse=false", implier)
	}
	err := addParameters(parameters, f.FlagSet)
	parameters.Set("traverse", "true")
	parameters["seed"] = parameters["seed-url"]
	parameters.Del("seed-url")
	return parameters, err
}
