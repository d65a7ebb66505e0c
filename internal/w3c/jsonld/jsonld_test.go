package jsonld_test

import (
	"testing"

	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/internal/w3c/jsonld"
)

func TestExactlyTheListedCasesFail(t *testing.T) {
	outcomes, err := jsonld.Run(testenv.Shared(t, "w3c", "json-ld"))
	if err != nil {
		t.Fatal(err)
	}
	passed := 0
	for _, outcome := range outcomes {
		switch {
		case outcome.Err != nil && outcome.Skip == "":
			t.Errorf("%s: %v", outcome.ID, outcome.Err)
		case outcome.Err == nil && outcome.Skip != "":
			t.Errorf("%s passes, but is listed: %s", outcome.ID, outcome.Skip)
		case outcome.Err == nil:
			passed++
		}
	}
	t.Logf("%d of %d pass", passed, len(outcomes))
}
