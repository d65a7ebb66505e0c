package operators

import (
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/sparql"
)

func soundCopy(t *testing.T) planCopy {
	parsed, err := sparql.ParseQuery("SELECT * { ?a <urn:p> ?b . ?b <urn:q> ?c }", "")
	if err != nil {
		t.Fatal(err)
	}
	q, err := plan.Compile(parsed, plan.Options{})
	if err != nil {
		t.Fatal(err)
	}
	scan := &read{Access: plan.Access{Index: keyspace.PredicateIndex, Prefix: 1}, Within: routing.Ranges{keyspace.PredicateIndex.Range()}}
	c := planCopy{Journey: journey{Plan: q.Plan, End: q.Result.Body.End}, Job: job{Rows: &batch{rows: 1}, Read: scan}}
	if err := c.Check(); err != nil {
		t.Fatal(err)
	}
	return c
}

func TestACopyWhoseRowsReachAnotherEndIsRefused(t *testing.T) {
	c := soundCopy(t)
	c.Journey.End, c.Journey.Plan.Steps = len(c.Journey.Plan.Steps), append(c.Journey.Plan.Steps, &plan.Step{Kind: plan.Return})
	if c.Check() == nil {
		t.Error("accepted")
	}
}

func TestADamagedCopyOfAPlanIsRefused(t *testing.T) {
	for name, damage := range map[string]func(*planCopy){
		"a damaged plan":             func(c *planCopy) { c.Journey.Plan.Width = -1 },
		"no batch":                   func(c *planCopy) { c.Job.Rows = nil },
		"no rows":                    func(c *planCopy) { c.Job.Rows.rows = 0 },
		"rows of another layout":     func(c *planCopy) { c.Job.Rows = letters("a") },
		"rows beyond the join":       func(c *planCopy) { c.Job.At.Done = 0b100 },
		"gathered rows of no place":  func(c *planCopy) { c.Job.Gathered = []gathered{{At: plan.Place{Step: 9}, Rows: c.Job.Rows}} },
		"an end that returns none":   func(c *planCopy) { c.Journey.End = 0 },
		"a missing pattern":          func(c *planCopy) { c.Job.Read.Pattern = 2 },
		"an unknown index":           func(c *planCopy) { c.Job.Read.Access.Index = 99 },
		"ranges that overlap":        func(c *planCopy) { c.Job.Read.Within = append(c.Job.Read.Within, c.Job.Read.Within...) },
		"a routing no query has":     func(c *planCopy) { c.Journey.Routing = plan.Local },
		"a Bloom filter of no bits":  func(c *planCopy) { c.Journey.Sieve = &sieve{} },
		"a negative number of waves": func(c *planCopy) { c.Wave = -1 },
	} {
		c := soundCopy(t)
		if damage(&c); c.Check() == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
