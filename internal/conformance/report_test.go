package conformance

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/testenv"
)

var rewrite = flag.Bool("rewrite", false, "write the tables of docs/conformance.md")

// A row is a suite with what became of its cases.
type row struct {
	suite
	outcomes []outcome
}

// checkReport holds the tables of docs/conformance.md against a whole run.
func checkReport(t *testing.T, rows []row) {
	var all []outcome
	for _, r := range rows {
		all = append(all, r.outcomes...)
	}
	if t.Failed() || count(all, passed)+count(all, skipped) < len(all) {
		t.Log("the tables are not checked, since some cases failed or were left out")
		return
	}
	for _, id := range slices.Concat(slices.Collect(maps.Keys(skips)), slices.Collect(maps.Keys(numbersByValue))) {
		if !slices.ContainsFunc(all, func(o outcome) bool { return o.id == id }) {
			t.Errorf("%s is listed as an exception, and is in no suite", id)
		}
	}

	file := filepath.Join(testenv.Root(t), "docs", "conformance.md")
	content, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	page := string(content)
	for heading, table := range map[string]string{
		"Results":          resultsTable(rows),
		"Skipped cases":    skipsTable(all),
		"Numbers by value": numbersTable(),
	} {
		place := regexp.MustCompile(`(?m)^## ` + heading + `\n(?:[^|#\n].*\n|\n)*((?:\|.*\n)+)`).FindStringSubmatchIndex(page)
		if place == nil {
			t.Fatalf("%s has no table under the heading %q", file, heading)
		}
		if page[place[2]:place[3]] != table && !*rewrite {
			t.Errorf("%s is out of date: run go test ./internal/conformance -rewrite. %s:\n%s", file, heading, table)
		}
		page = page[:place[2]] + table + page[place[3]:]
	}
	if *rewrite {
		if err := os.WriteFile(file, []byte(page), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func count(outcomes []outcome, s status) (n int) {
	for _, o := range outcomes {
		if o.status == s {
			n++
		}
	}
	return n
}

func resultsTable(rows []row) string {
	table := "| Suite | Cases | Passed | Skipped |\n| --- | ---: | ---: | ---: |\n"
	add := func(name string, outcomes []outcome) {
		table += fmt.Sprintf("| %s | %d | %d | %d |\n", name, len(outcomes), count(outcomes, passed), count(outcomes, skipped))
	}
	var language []outcome
	for i, r := range rows {
		add(r.name, r.outcomes)
		if r.language {
			if language = append(language, r.outcomes...); !rows[i+1].language {
				add("**Queries and updates together**", language)
			}
		}
	}
	return table
}

// skipsTable has a line for each reason in each folder.
func skipsTable(outcomes []outcome) string {
	type group struct{ folder, reason string }
	var groups []group
	names := map[group][]string{}
	for _, o := range outcomes {
		if g := (group{path.Dir(o.id), o.reason}); o.status == skipped {
			if names[g] == nil {
				groups = append(groups, g)
			}
			names[g] = append(names[g], path.Base(o.id))
		}
	}
	table := "| Folder | Cases | Reason |\n| --- | --- | --- |\n"
	for _, g := range groups {
		table += fmt.Sprintf("| `%s` | `%s` | %s |\n", g.folder, strings.Join(names[g], "`, `"), g.reason)
	}
	return table
}

func numbersTable() string {
	names := map[string][]string{}
	for _, id := range slices.Sorted(maps.Keys(numbersByValue)) {
		names[path.Dir(id)] = append(names[path.Dir(id)], fmt.Sprintf("`%s` (?%s)", path.Base(id), strings.Join(numbersByValue[id], ", ?")))
	}
	table := "| Folder | Cases and columns |\n| --- | --- |\n"
	for _, folder := range slices.Sorted(maps.Keys(names)) {
		table += fmt.Sprintf("| `%s` | %s |\n", folder, strings.Join(names[folder], ", "))
	}
	return table
}
