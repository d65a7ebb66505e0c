package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/triplemesh/triplemesh/internal/compare"
	"github.com/triplemesh/triplemesh/internal/htmlreport"
	"github.com/triplemesh/triplemesh/internal/logs"
	"github.com/triplemesh/triplemesh/simulate"
)

// surveyQuery gives a report something to measure on any data.
const surveyQuery = `# No --query was given.
SELECT ?predicate (COUNT(*) AS ?triples)
WHERE { { ?s ?predicate ?o } UNION { GRAPH ?g { ?s ?predicate ?o } } }
GROUP BY ?predicate ORDER BY DESC(?triples) LIMIT 10`

const reportMode = 0o666 // less the umask, as for any document

func (f *simulateFlags) prepareReport(command *cobra.Command) error {
	switch {
	case !command.Flags().Changed("report"):
		return nil
	case f.report == "" || f.report == standardInput:
		return errors.New("--report needs the name of a file, such as report.html")
	case f.churn > 0 && f.web.HTTP != "":
		return errors.New("--churn measures nothing with --http: leave out --http or --report")
	case f.query == "" && len(f.queries) == 0:
		f.query = surveyQuery
	}
	if err := checkReportFile(f.report); err != nil {
		return fmt.Errorf("cannot write the report to %s: %w", f.report, err)
	}
	return nil
}

// checkReportFile leaves the file as it is, since the run may yet fail.
func checkReportFile(path string) error {
	info, err := os.Stat(path)
	isNew := errors.Is(err, fs.ErrNotExist)
	if err == nil && info.Mode()&(fs.ModeNamedPipe|fs.ModeDevice) != 0 {
		return nil // to try a pipe would end its reader
	}
	if err == nil && !info.IsDir() && info.Size() > 0 && !slices.Contains([]string{".html", ".htm"}, strings.ToLower(filepath.Ext(path))) {
		// As in 'simulate --report data.ttl', which lacks a name.
		return errors.New("it exists, and is not named .html; give another name")
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, reportMode)
	if err != nil {
		return errors.Unwrap(err)
	}
	if err := file.Close(); err != nil || !isNew {
		return err
	}
	made, err := filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	return os.Remove(made)
}

func (f *simulateFlags) writeReport(command *cobra.Command, overlay *simulate.Overlay, sources []source, found outcome) error {
	run := htmlreport.Run{
		Settings: f.describe(sources), Peers: found.Peers, Failure: found.failure,
		Comparisons: found.Comparisons, Churn: found.Churn,
	}
	if found.Explain != nil {
		fmt.Fprintln(chatter(command), "Asking other peers too, for the report.")
		visits, err := compare.Sweep(command.Context(), overlay.Running(), f.query, f.queryOptions())
		if err != nil {
			return err
		}
		run.Query = &htmlreport.Query{Text: logs.WithoutSecrets(f.query), Prefixes: found.Answer.query.Prefixes(), Explanation: found.Explain, Visits: visits}
	}
	var page bytes.Buffer
	if err := run.Write(&page); err != nil {
		return err
	}
	if err := os.WriteFile(f.report, page.Bytes(), reportMode); err != nil {
		return fmt.Errorf("writing the report: %w", err)
	}
	fmt.Fprintf(chatter(command), "The report is in %s.\n", printable(f.report))
	return nil
}

// describe gives the settings, not the command line, which may hold a token.
func (f *simulateFlags) describe(sources []source) (facts []htmlreport.Fact) {
	add := func(name, format string, values ...any) {
		facts = append(facts, htmlreport.Fact{Name: name, Value: printable(fmt.Sprintf(format, values...))})
	}
	var data []string
	if f.generate > 0 {
		data = append(data, count(f.generate, "generated triple")+" about a library")
	}
	if len(sources) > 0 {
		data = append(data, nameOf(sources))
	}
	add("Overlay", "%s, %s, shards of up to %s, seed %d", count(f.config.Peers, "peer"), count(f.replicas, "replica"), count(f.config.ShardSize, "entry"), f.config.Seed)
	add("Network", "in memory, %v one way, %.3g%% of the packets lost", f.config.Latency, 100*f.config.Loss)
	add("Data", "%s", cmp.Or(strings.Join(data, ", and "), "the example about moons"))
	if len(f.indexes) > 0 {
		add("Indexes", "%s", strings.Join(f.indexes, " "))
	}
	switch {
	case f.compare:
		add("Timing", "up to %s of each way", count(f.runs, "run"))
	case f.churn > 0:
		add("Churn", "%.3g%% of the peers in each %v", 100*f.churn, f.config.RepairAfter)
	default:
		add("Query", "routing %s, reasoning %s", f.routing, cmp.Or(f.reasoning, "none"))
	}
	build := thisBuild()
	add("Program", "triplemesh %s on %s, with %s", build.Version, build.Platform, count(runtime.GOMAXPROCS(0), "processor"))
	return facts
}
