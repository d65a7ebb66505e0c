package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/htmlreport"
	"github.com/triplemesh/triplemesh/node"
)

type simulated struct {
	Peers  []htmlreport.Peer
	Answer struct {
		Results struct{ Bindings []map[string]any }
	}
	Explain node.Explanation
}

func TestTheExampleIsSpreadOverAllPeersAndJoinedAcrossThem(t *testing.T) {
	got := decode[simulated](t, run(t, "simulate", "--json"))
	if len(got.Peers) != 8 || slices.ContainsFunc(got.Peers, func(p htmlreport.Peer) bool { return p.Entries == 0 }) {
		t.Errorf("peers: %+v", got.Peers)
	}
	if e := got.Explain; e.Rows == 0 || e.Rows != len(got.Answer.Results.Bindings) || e.Messages == 0 || e.Hops < 2 || e.Bytes == 0 {
		t.Errorf("%d rows, and %+v", len(got.Answer.Results.Bindings), e.Analysis)
	}
	text := run(t, "simulate")
	for _, want := range []string{"entries", "messages", "hops", "bytes"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %s in\n%s", want, text)
		}
	}
}

func TestTheSeedDeterminesWhereEntriesLie(t *testing.T) {
	place := func(seed string) []htmlreport.Peer {
		return decode[simulated](t, run(t, "simulate", "--json", "--peers", "5", "--seed", seed)).Peers
	}
	if first := place("7"); !slices.Equal(first, place("7")) || slices.Equal(first, place("8")) {
		t.Errorf("seed 7 gave %+v", first)
	}
}

// A lower bound holds on any machine: a message cannot come early.
func TestEveryHopTakesTheLatency(t *testing.T) {
	e := decode[simulated](t, run(t, "simulate", "--json", "--peers", "4", "--replicas", "1", "--latency", "10ms")).Explain
	if e.Hops < 2 || e.Milliseconds < float64(10*e.Hops) {
		t.Errorf("%+v", e.Analysis)
	}
}

func TestSimulateAnswersEveryForm(t *testing.T) {
	file := writeFile(t, "a.ttl", "<e:a> <e:p> <e:o> .")
	for _, c := range []struct{ query, text, json string }{
		{"ASK { ?s ?p ?o }", "true\n", `"boolean": true`},
		{"CONSTRUCT { ?o ?p ?s } { ?s ?p ?o }", "<e:o> <e:p> <e:a> .\n", `"@id": "e:o"`},
		{"DESCRIBE <e:a>", "<e:a> <e:p> <e:o> .\n", `"@id": "e:a"`},
	} {
		args := []string{"simulate", "--peers", "2", file, "--query", c.query}
		if text, json := run(t, args...), run(t, append(args, "--json")...); !strings.HasPrefix(text, c.text) || !strings.Contains(json, c.json) {
			t.Errorf("%s: got\n%s%s", c.query, text, json)
		}
	}
}

func TestSimulateBuildsTheIndexesThatItIsGiven(t *testing.T) {
	file := writeFile(t, "a.ttl", `<urn:a> <urn:name> "Ganymede" .`)
	for _, index := range []string{"urn:name", "all"} {
		e := decode[simulated](t, run(t, "simulate", "--json", "--peers", "3", file, "--index", index, "--query", `ASK { ?s <urn:name> ?n FILTER(edist(?n, "Ganimede") < 2) }`)).Explain
		if e.Rows != 1 || e.Plan[0].Choices[0].Join != "search" {
			t.Errorf("--index %s: %+v", index, e.Plan)
		}
	}
	output, err := command(t, "simulate", "--peers", "1", writeFile(t, "bad.ttl", "}"), "--index", "rdfs:label", "--query", "ASK {}").CombinedOutput()
	if err == nil || !strings.Contains(string(output), "prefixed name") || strings.Contains(string(output), "bad.ttl") {
		t.Errorf("a bad predicate should be refused before the load: %v\n%s", err, output)
	}
}

func TestNoAnswerIsWrongUnderChurnAndLoss(t *testing.T) {
	got := decode[struct{ Churn htmlreport.Churn }](t, run(t, "simulate", "--json", "--churn", "25%", "--loss", "0.001", "--repair-after", "1s", "--duration", "2s")).Churn
	if got.Crashes == 0 || got.Asked == got.Failed || got.Wrong > 0 {
		t.Errorf("%+v", got)
	}
	for want, flags := range map[string][]string{
		"below 1":          {"--churn", "10"},
		"from 0 to 0.5":    {"--loss", "60%"},
		"leave out":        {"--churn", "0.1", "--compare"},
		"is for --churn":   {"--duration", "1s"},
		"at least 3 peers": {"--churn", "0.1", "--peers", "2"},
	} {
		if printed, err := command(t, append([]string{"simulate"}, flags...)...).CombinedOutput(); err == nil || !strings.Contains(string(printed), want) {
			t.Errorf("%v: %v: %s", flags, err, printed)
		}
	}
}
