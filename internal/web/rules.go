package web

import (
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/temoto/robotstxt"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

// The library is older than RFC 9309, and is given only tidy copies of the rules that apply.
// Left to itself it refuses a whole file for one bad line, takes "triple" for this product,
// compares escapes as they are spelled, looks for a pattern with a wildcard anywhere in the
// path, and ranks that by the length of its regular expression.

const (
	// anchor goes before each pattern and path. No path has it elsewhere, so matches start there.
	anchor = "/<"

	// About what the library holds for a rule, and for each byte of one that it compiles.
	ruleBytes, compiledBytes = 64, 100

	// maxDelaySeconds keeps a Crawl-delay within a time.Duration.
	maxDelaySeconds = 1e9
)

// rules are what a robots.txt asks of this product.
type rules struct {
	ranks      []rank // the highest first
	crawlDelay time.Duration
	bytes      int
}

// A rank has the patterns of one length and verdict. Its group disallows what they match.
type rank struct {
	group  *robotstxt.Group
	allows bool
}

type record struct{ key, value string }

func parseRules(text string) (r rules) {
	byHeight := map[int][]string{} // the longer rule wins, and then the one that allows, whose height is odd
	for _, record := range ownRecords(text) {
		if record.key == "crawl-delay" {
			if seconds, err := strconv.ParseFloat(record.value, 64); err == nil && seconds > r.crawlDelay.Seconds() {
				r.crawlDelay = time.Duration(min(seconds, maxDelaySeconds) * float64(time.Second))
			}
			continue
		}
		pattern := tidyPattern(record.value)
		if record.value == "" || r.bytes+heldBytes(pattern) > limits.RobotsRuleBytes {
			continue
		}
		r.bytes += heldBytes(pattern)
		height := 2 * len(pattern)
		if record.key == "allow" {
			height++
		}
		byHeight[height] = append(byHeight[height], "Disallow: "+pattern)
	}
	for _, height := range slices.Backward(slices.Sorted(maps.Keys(byHeight))) {
		if data, err := robotstxt.FromString("User-agent: *\n" + strings.Join(byHeight[height], "\n")); err == nil {
			r.ranks = append(r.ranks, rank{data.FindGroup(fetch.Product), height%2 == 1})
		}
	}
	return r
}

func heldBytes(pattern string) int {
	if strings.ContainsAny(pattern, "*$") {
		return ruleBytes + compiledBytes*len(pattern)
	}
	return ruleBytes + len(pattern)
}

func (r rules) allow(target *url.URL) bool {
	path := anchor + tidyEscapes(target.ResolveReference(target).RequestURI()) // without dot segments, as the server takes it
	for _, rank := range r.ranks {
		if !rank.group.Test(path) {
			return rank.allows
		}
	}
	return true
}

var productToken = regexp.MustCompile(`^(\*$|[a-z_-]*)`)

// ownRecords returns those of the groups that name this product, or if none does, of the groups for all.
func ownRecords(text string) []record {
	byAgent := map[string][]record{}
	var agents []string // of the current group
	hasRules := false
	for line := range strings.FieldsFuncSeq(strings.TrimPrefix(text, "\uFEFF"), syntax.IsLineEnd) {
		line, _, _ = strings.Cut(line, "#")
		key, value, _ := strings.Cut(line, ":")
		switch key, value = strings.ToLower(strings.TrimSpace(key)), strings.TrimSpace(value); key {
		case "user-agent":
			if hasRules {
				agents, hasRules = nil, false
			}
			agent := productToken.FindString(strings.ToLower(value))
			if (agent == "*" || agent == fetch.Product) && !slices.Contains(agents, agent) {
				agents = append(agents, agent)
				byAgent[agent] = append(byAgent[agent], record{"allow", ""}) // a group without rules counts too
			}
		case "allow", "disallow", "crawl-delay":
			hasRules = true
			for _, agent := range agents {
				byAgent[agent] = append(byAgent[agent], record{key, value})
			}
		}
	}
	if own, isNamed := byAgent[fetch.Product]; isNamed {
		return own
	}
	return byAgent["*"]
}

func tidyPattern(pattern string) string {
	if !strings.HasPrefix(pattern, "/") && !strings.HasPrefix(pattern, "*") {
		pattern = "/" + pattern
	}
	pattern, isWhole := strings.CutSuffix(pattern, "$")
	parts := strings.Split(pattern, "*")
	for i, part := range parts {
		parts[i] = tidyEscapes(part)
	}
	if pattern = anchor + strings.Join(parts, "*"); isWhole {
		return pattern + "$"
	}
	return pattern
}

var (
	escapeOrUnsafe = regexp.MustCompile(`%[[:xdigit:]]{2}|[^\w.~:/?@!&'()+,;=-]`)
	unreserved     = regexp.MustCompile(`^[\w.~-]$`)
)

// tidyEscapes gives a path the one spelling of section 2.2.2, in which "*" and "$" are escaped.
func tidyEscapes(path string) string {
	return escapeOrUnsafe.ReplaceAllStringFunc(path, func(found string) string {
		if decoded, err := url.PathUnescape(found); err == nil {
			found = decoded
		}
		if unreserved.MatchString(found) {
			return found
		}
		return "%" + strings.ReplaceAll(fmt.Sprintf("% X", found), " ", "%")
	})
}
