package web

import (
	"fmt"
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

// The library is older than RFC 9309, and is given only a tidy copy of the records that apply.
// Left to itself it refuses a whole file for one bad line, takes "triple" for this product,
// compares escapes as they are spelled, lets the first of two equal rules win, and looks for
// a pattern with a wildcard anywhere in the path.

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
	group *robotstxt.Group
	bytes int
}

type record struct{ key, value string }

func parseRules(text string) rules {
	var r rules
	var allowed, others strings.Builder
	var delay float64
	for _, record := range ownRecords(text) {
		if record.key == "crawl-delay" {
			if seconds, err := strconv.ParseFloat(record.value, 64); err == nil && seconds > delay {
				delay = min(seconds, maxDelaySeconds)
			}
			continue
		}
		pattern := tidyPattern(record.value)
		size := ruleBytes + len(pattern)
		if strings.ContainsAny(pattern, "*$") {
			size += compiledBytes * len(pattern)
		}
		if record.value == "" || r.bytes+size > limits.RobotsRuleBytes {
			continue
		}
		if r.bytes += size; record.key == "allow" {
			fmt.Fprintf(&allowed, "Allow: %s\n", pattern)
		} else {
			fmt.Fprintf(&others, "Disallow: %s\n", pattern)
		}
	}
	// It fails only for what was left out.
	data, _ := robotstxt.FromString(fmt.Sprintf("User-agent: *\nCrawl-delay: %f\n%s%s", delay, &allowed, &others))
	r.group = data.FindGroup(fetch.Product)
	return r
}

func (r rules) crawlDelay() time.Duration { return r.group.CrawlDelay }

func (r rules) allow(target *url.URL) bool {
	path := target.ResolveReference(target).RequestURI() // without dot segments, as the server takes it
	return r.group.Test(anchor + tidyEscapes(path))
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
