// Package entail holds the schema that one query reasons with: the mappings
// between classes and between properties, closed in memory on the initiator.
// It decides what has to be read (read.go), and answers which stated triples
// may entail a pattern (schema.go). It does no I/O, and knows nothing of plans.
//
// docs/reasoning.md has the rules. Each graph is closed on its own.
package entail

import (
	"fmt"
	"strings"
)

// Rules say what is entailed. The zero value entails nothing.
type Rules struct{ RDFS, SameAs bool }

// ParseRules reads names that commas divide, such as "rdfs,sameas".
func ParseRules(text string) (rules Rules, _ error) {
	if text == "" || text == "false" {
		return rules, nil
	}
	for name := range strings.SplitSeq(text, ",") {
		switch strings.ToLower(strings.TrimSpace(name)) {
		case "rdfs":
			rules.RDFS = true
		case "sameas":
			rules.SameAs = true
		default:
			return Rules{}, fmt.Errorf("reasoning is rdfs, sameas or rdfs,sameas, not %q", text)
		}
	}
	return rules, nil
}

func (r Rules) String() string {
	var names []string
	if r.RDFS {
		names = append(names, "rdfs")
	}
	if r.SameAs {
		names = append(names, "sameas")
	}
	return strings.Join(names, ",")
}
