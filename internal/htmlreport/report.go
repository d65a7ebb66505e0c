// Package htmlreport shows the measurements of a simulation as one HTML page,
// which has no script and loads nothing. It measures nothing itself.
package htmlreport

import (
	_ "embed"
	"html/template"
	"io"

	"github.com/triplemesh/triplemesh/internal/compare"
	"github.com/triplemesh/triplemesh/internal/plot"
	"github.com/triplemesh/triplemesh/node"
)

// A Run is a simulation. It has one of Query, Comparisons and Churn.
type Run struct {
	// Settings say how it was set up.
	Settings []Fact
	Peers    []Peer
	// Failure is that of queries that are left out, or were answered wrongly.
	Failure error

	Query       *Query
	Comparisons []*compare.Result
	Churn       *Churn
}

// A Fact is a value with its name.
type Fact struct{ Name, Value string }

// A Peer is what one held.
type Peer struct {
	ID      string `json:"id"`
	Shards  int    `json:"shards"`
	Entries int    `json:"entries"`
}

// A Query was explained by one peer, and then asked of many.
type Query struct {
	Text        string
	Prefixes    map[string]string
	Explanation *node.Explanation
	Visits      []compare.Visit
}

// A Churn is a time in which peers crashed and joined.
type Churn struct {
	Crashes int     `json:"crashes"`
	Seconds float64 `json:"seconds"`
	compare.Endurance
	// Queries name the Costs, which were counted before it.
	Queries []string       `json:"-"`
	Costs   []compare.Cost `json:"-"`
	// After are the peers at its end.
	After []Peer `json:"-"`
}

type page struct {
	Run
	Styles                     template.CSS
	Headlines                  []Fact
	Problems                   []string
	Balance, Messages, Latency []*plot.Figure
}

var (
	//go:embed page.html
	markup       string
	pageTemplate = template.Must(template.New("").Parse(markup))
)

// Write writes the page.
func (r Run) Write(to io.Writer) error {
	p := &page{Run: r, Styles: plot.Styles()}
	if r.Failure != nil {
		p.Problems = linesOf(r.Failure.Error())
	}
	p.addBalance()
	switch {
	case r.Query != nil:
		p.addQuery(r.Query)
	case r.Churn != nil:
		p.addChurn(r.Churn)
	default:
		p.addComparisons(r.Comparisons)
	}
	return pageTemplate.Execute(to, p)
}
