package plan

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/triples"
)

// TestShortcuts runs the files in testdata/shortcuts. "find" takes a query on each line, and lists its
// walks and searches. "choose" is that of TestGolden, with an index for all predicates.
func TestShortcuts(t *testing.T) {
	datadriven.Walk(t, "testdata/shortcuts", func(t *testing.T, path string) {
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			if d.Cmd == "choose" {
				q := mustCompile(t, d.Input)
				q.Plan = q.Plan.Indexed(func(triples.Term) (qgram.Index, bool) { return qgram.Index{}, true })
				q.Plan = q.Plan.Estimated(func(p *Pattern) *Estimate {
					e := new(Estimate)
					d.ScanArgs(t, strings.TrimPrefix(p.Terms[keyspace.Predicate].Term.Value(), "urn:"), &e.Matches, &e.Subjects, &e.Objects)
					return e
				})
				return course(q, Weights{}, 32)
			}
			var out strings.Builder
			for text := range strings.Lines(d.Input) {
				fmt.Fprintln(&out, shortcuts(mustCompile(t, text)))
			}
			return abbreviations.Replace(out.String())
		})
	})
}

func shortcuts(q *Query) string {
	var found []string
	for stage := range q.Stages() {
		if w := stage.Walk; w != nil {
			found = append(found, describeWalk(q, w))
		}
	}
	for _, step := range q.Plan.Steps {
		if step.Join != nil && step.Join.Tally != nil {
			found = append(found, "list "+q.pattern(step.Join.Patterns[0]))
		}
	}
	for _, pattern := range q.Plan.Patterns() {
		for _, search := range pattern.possible {
			found = append(found, "search "+q.pattern(pattern)+" "+describeSearch(q, search))
		}
	}
	if len(found) == 0 {
		return "none"
	}
	return strings.Join(found, "; ")
}

func describeWalk(q *Query, w *Walk) string {
	text := "walk " + strings.Join(each(w.Axes, func(axis Axis) string {
		return map[bool]string{false: "up ", true: "down "}[axis.Descending] + q.pattern(q.Plan.Steps[w.Step].Join.Patterns[axis.Pattern])
	}), " and ")
	if w.Centre != nil {
		text += fmt.Sprint(" from ", *w.Centre)
	}
	if w.Like != nil {
		text += " from " + q.expression(w.Like.Text)
	}
	return text
}

func describeSearch(q *Query, s Search) string {
	text, g := fmt.Sprintf("within %d of ", s.Grams.Distance), s.Grams
	if g.IsPart {
		text = map[[2]bool]string{{}: "containing ", {true}: "starting ", {false, true}: "ending ", {true, true}: "being "}[[2]bool{g.AtStart, g.AtEnd}]
	}
	return text + q.expression(s.Text) + [...]string{"", ", upper case", ", lower case"}[g.Casing] + map[bool]string{true: ", strings only"}[g.OnlyStrings]
}
