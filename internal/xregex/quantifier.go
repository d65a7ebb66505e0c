package xregex

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/triplemesh/triplemesh/internal/limits"
)

// maxNativeRepeats is what package regexp allows for the product of nested counts.
const maxNativeRepeats = 1000

const unbounded = -1

// quantified applies the quantifier that follows atom, if there is one.
func (t *translator) quantified(atom fragment) fragment {
	start := t.rest
	least, most := 0, unbounded
	switch {
	case t.accept("*"):
	case t.accept("+"):
		least = 1
	case t.accept("?"):
		most = 1
	case t.accept("{"):
		least, most = t.counts(start)
	default:
		return atom
	}
	reluctance := ""
	if t.accept("?") {
		reluctance = "?"
	} else if t.accept("+") {
		t.refuse("the possessive quantifier", start)
	}
	repeated, ok := repeat(atom, least, most, reluctance)
	if !ok {
		t.refuse("a count as high as", start)
	}
	return repeated
}

func (t *translator) counts(start string) (least, most int) {
	low, high, isRange := strings.Cut(t.until("}"), ",")
	if low == "" && high != "" {
		t.count(high)
		t.refuse("the count without a minimum", start)
	}
	switch least = t.count(low); {
	case !isRange:
		return least, least
	case high == "":
		return least, unbounded
	}
	most = t.count(high)
	t.require(least <= most, "a minimum above its maximum")
	return least, most
}

func (t *translator) count(digits string) int {
	t.require(digits != "" && strings.Trim(digits, "0123456789") == "", "a count that is not a number")
	n, _ := strconv.Atoi(digits) // the largest int on overflow
	return min(n, limits.RegexInstructions+1)
}

// repeat writes a count that is too high for package regexp as several lower ones.
func repeat(atom fragment, least, most int, reluctance string) (_ fragment, ok bool) {
	copies, step := max(least, most, 1), maxNativeRepeats/atom.repeats
	if copies > limits.RegexInstructions/atom.size || copies/step >= maxSourceBytes/len(atom.source) {
		return fragment{}, false
	}
	var source strings.Builder
	for least > step || most > step {
		required := min(least, step)
		fmt.Fprintf(&source, "%s{%d,%d}%s", atom.source, required, step, reluctance)
		least -= required
		if most != unbounded {
			most -= step
		}
	}
	limit := ""
	if most != unbounded {
		limit = strconv.Itoa(most)
	}
	fmt.Fprintf(&source, "%s{%d,%s}%s", atom.source, least, limit, reluctance)
	return fragment{source.String(), copies * (atom.size + 1), atom.repeats * min(copies, step)}, true
}
