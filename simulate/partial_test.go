package simulate_test

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

// askPartly returns the rows as text, sorted, and the completeness.
func (t *trial) askPartly(request oracle.Request, routing node.Routing) (rows []string, completeness float64, _ error) {
	options := optionsOf(request, routing)
	options.Partial = true
	query, err := t.Peer(0).Query(request.Text, options)
	if err != nil {
		return nil, 0, err
	}
	for row, err := range query.Rows(t.ctx) {
		if err != nil {
			return nil, 0, err
		}
		rows = append(rows, fmt.Sprint(row))
	}
	slices.Sort(rows)
	return rows, query.Completeness(), nil
}

// A wholeAnswer is that of a query before any peer was lost.
type wholeAnswer struct {
	oracle.Request
	rows []string
}

func (t *trial) wholeAnswer(request oracle.Request) wholeAnswer {
	t.Helper()
	rows, completeness, err := t.askPartly(request, node.Auto)
	if err != nil || completeness != 1 {
		t.Fatalf("%s: with all peers, the completeness is %v, and the error %v", request.Text, completeness, err)
	}
	return wholeAnswer{request, rows}
}

// checkParts asks all at once, since each waits a moment for the lost holder. It
// returns how many answers had some rows and lacked others.
func (t *trial) checkParts(wholes []wholeAnswer) (partial int) {
	t.Helper()
	var asking errgroup.Group
	asking.SetLimit(64)
	sizes := make([]int, len(wholes))
	for i, whole := range wholes {
		asking.Go(func() error {
			routing := allRoutings[i%len(allRoutings)]
			rows, completeness, err := t.askPartly(whole.Request, routing)
			missing := slices.Clone(whole.rows)
			for _, row := range rows {
				if at, found := slices.BinarySearch(missing, row); found {
					missing = slices.Delete(missing, at, at+1)
				} else {
					err = fmt.Errorf("the whole answer does not have %s so often", row)
				}
			}
			if sizes[i] = len(rows); err == nil && len(missing) > 0 && completeness >= 1 {
				err = fmt.Errorf("%d rows are missing, and the completeness is %v", len(missing), completeness)
			}
			if err != nil {
				return fmt.Errorf("%s\n%s routing: %w", whole.Text, routing, err)
			}
			return nil
		})
	}
	t.must(asking.Wait())
	for i, size := range sizes {
		if size > 0 && size < len(wholes[i].rows) {
			partial++
		}
	}
	return partial
}

func TestAPartialAnswerHasNoRowThatMissingDataWouldRemove(tt *testing.T) {
	const books = 300
	t := startWithBooks(tt, books, simulate.Config{Peers: 5, Replicas: 1, ShardSize: 16})
	var wholes []wholeAnswer
	for _, where := range []string{
		"?a :sequel ?b . ?b :number ?n",
		"?a :sequel ?b OPTIONAL { ?b :number ?n FILTER(?n > 99) }",
		"?a :sequel ?b OPTIONAL { ?b :sequel ?c OPTIONAL { ?c :number ?n } }",
		"?a :sequel ?b MINUS { ?b :number ?n FILTER(?n > 99) }",
		"?a :sequel ?b FILTER NOT EXISTS { ?b :number ?n FILTER(?n > 99) }",
		"?a :sequel ?b FILTER NOT EXISTS { ?b :sequel ?c FILTER NOT EXISTS { ?c :number ?n FILTER(?n < 99) } }",
		"?a :sequel ?b BIND(EXISTS { ?b :sequel ?c } AS ?e)",
		"?a :number ?n FILTER NOT EXISTS { ?a :sequel/:sequel? ?c . ?c :number ?m FILTER(?m > 99) }",
	} {
		whole := t.wholeAnswer(oracle.Request{Text: "PREFIX : <urn:> SELECT * { " + where + " }"})
		wholes = append(wholes, slices.Repeat([]wholeAnswer{whole}, len(allRoutings))...)
	}
	t.must(t.Stop(t.holderOfSubjects()))
	if partial := t.checkParts(wholes); partial < len(wholes)/2 {
		t.Errorf("only %d of %d answers were a part of the whole", partial, len(wholes))
	}
	if err := t.Peer(0).Update(t.ctx, "DELETE WHERE { ?s ?p ?o }", node.QueryOptions{Partial: true}); !errors.Is(err, node.ErrInvalid) {
		t.Errorf("an update of what can be reached: %v", err)
	}
}

// These are documented to hold only for the data that was read.
var totalsAndSlices = regexp.MustCompile(`GROUP|COUNT|SUM|AVG|MIN\(|MAX\(|SAMPLE|LIMIT|OFFSET|REDUCED|CONSTRUCT`)

func TestRandomPartialAnswersArePartsOfTheWhole(tt *testing.T) {
	t := start(tt, simulate.Config{Peers: 6, Replicas: 1, ShardSize: 8}.Misinformed())
	t.replace(t.random.DenseQuads(80))
	t.checkCopies()
	var wholes []wholeAnswer
	for len(wholes) < 150**scale {
		if request := t.random.Query(&t.data); !totalsAndSlices.MatchString(request.Text) {
			wholes = append(wholes, t.wholeAnswer(request))
		}
	}
	t.must(t.Stop(t.holderOfSubjects()))
	if partial := t.checkParts(wholes); partial < len(wholes)/20 {
		t.Errorf("only %d of %d answers were a part of the whole", partial, len(wholes))
	}
}
