package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/compare"
	"github.com/triplemesh/triplemesh/internal/htmlreport"
	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/rdfout"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

// An outcome is that of a simulation.
type outcome struct {
	Peers   []htmlreport.Peer `json:"peers"`
	Answer  *wholeAnswer      `json:"answer,omitempty"`
	Explain *node.Explanation `json:"explain,omitempty"`
	// Comparisons take the place of an answer. MeanRatio is that of [compare.MeanRatio].
	Comparisons []*compare.Result `json:"comparisons,omitempty"`
	MeanRatio   float64           `json:"mean_ratio,omitempty"`
	// Churn takes that place too.
	Churn *htmlreport.Churn `json:"churn,omitempty"`

	failure error // of the queries that the comparisons leave out, or that churn made wrong
}

func peerOfStatus(status node.Status) htmlreport.Peer {
	return htmlreport.Peer{ID: status.ID, Shards: status.Shards, Entries: status.Entries}
}

// A wholeAnswer is that of a query of any form.
type wholeAnswer struct {
	query *node.Query
	table results.Answer
}

func (r *outcome) ask(ctx context.Context, query *node.Query) (err error) {
	r.Answer = &wholeAnswer{query, results.Answer{IsAsk: query.IsAsk(), Variables: query.Variables()}}
	r.Explain, err = query.Analyze(ctx, func(row []triples.Term) { r.Answer.table.Rows = append(r.Answer.table.Rows, row) })
	if err == nil {
		r.Explain = httpapi.WithoutSecrets(r.Explain)
	}
	return err
}

// MarshalJSON returns SPARQL JSON, or JSON-LD for a graph.
func (a *wholeAnswer) MarshalJSON() ([]byte, error) {
	if !a.query.IsGraph() {
		return a.table.MarshalJSON()
	}
	var text bytes.Buffer
	err := a.writeGraph(&text, rdfio.JSONLD)
	return text.Bytes(), err
}

func (a *wholeAnswer) print(ctx context.Context, to io.Writer) error {
	if a.query.IsGraph() {
		return a.writeGraph(stoppable{to, ctx}, rdfio.Turtle)
	}
	return printAnswer(ctx, to, a.table, a.query.Prefixes(), "--json")
}

func (a *wholeAnswer) writeGraph(to io.Writer, format rdfio.Format) error {
	writer := rdfout.NewWriter(to, format, a.query.Prefixes())
	for _, row := range a.table.Rows {
		if err := writer.Write(triples.Quad{Subject: row[0], Predicate: row[1], Object: row[2], Graph: row[3]}); err != nil {
			return err
		}
	}
	return writer.Close()
}

func (r outcome) printComparisons(to io.Writer) error {
	var rows [][]string
	for _, c := range r.Comparisons {
		add := func(strategy, milliseconds string, cost compare.Cost) {
			rows = append(rows, []string{c.Query, strategy, number(cost.Rows), milliseconds, number(cost.Messages), number(cost.Hops), number(cost.Bytes)})
		}
		addMode := func(mode node.Routing, o compare.Outcome) {
			add(string(mode), fmt.Sprintf("%.1f", o.Milliseconds), o.Cost)
		}
		addMode(node.Auto, c.Auto)
		addMode(node.Parallel, c.Parallel)
		addMode(node.Sequential, c.Sequential)
		add("baseline", "", c.Baseline)
	}
	header := []string{"query", "strategy", "rows", "ms", "messages", "hops", "bytes"}
	if err := printTable(to, header, rows); err != nil {
		return err
	}
	fmt.Fprintf(to, "\nAuto takes %.2f times as long as the better fixed mode", r.MeanRatio)
	if len(r.Comparisons) > 1 {
		fmt.Fprintf(to, ", as the geometric mean of %s", count(len(r.Comparisons), "query"))
	}
	if slices.ContainsFunc(r.Comparisons, func(c *compare.Result) bool { return c.Auto.Milliseconds < 1 }) {
		fmt.Fprint(to, ". Times below a millisecond are mostly noise: give a --latency")
	}
	_, err := fmt.Fprintln(to, ".")
	return err
}

func (r outcome) print(ctx context.Context, to io.Writer) error {
	if len(r.Comparisons) > 0 {
		return r.printComparisons(to)
	}
	if r.Churn != nil {
		printChurn(to, r.Churn)
		return nil
	}
	if r.Answer != nil {
		if err := r.Answer.print(ctx, to); err != nil {
			return err
		}
		fmt.Fprintln(to)
	}
	rows := make([][]string, len(r.Peers))
	for i, peer := range r.Peers {
		rows[i] = []string{strconv.Itoa(i + 1), peer.ID, number(peer.Shards), number(peer.Entries)}
	}
	if err := printTable(to, []string{"peer", "id", "shards", "entries"}, rows); err != nil {
		return err
	}
	if r.Explain != nil {
		fmt.Fprintln(to)
		printExplanation(to, r.Explain, r.Answer.query.Prefixes())
	}
	return nil
}
