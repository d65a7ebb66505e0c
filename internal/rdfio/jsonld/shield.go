package jsonld

import (
	"crypto/rand"
	"encoding/hex"
	"net/url"
	"regexp"
	"strings"

	"github.com/triplemesh/triplemesh/internal/iri"
)

// The library resolves IRIs with net/url, which turns <Zoë> into <Zo%C3%AB> and
// drops an empty fragment, and then it drops empty segments. So each string is
// shielded on its way in, such that whatever escapes it has on its way out can
// be undone. No shielded text has these marks by itself.
const (
	emptyFragment = "%00"
	emptySegment  = "%01"
	baseFolder    = "/%02"
	baseFile      = "/%03"
	baseQuery     = "?%03"
)

func shield(text string) string {
	text = strings.ReplaceAll(text, "%", "%25")
	if strings.HasSuffix(text, "#") && !strings.Contains(text, ":") {
		text += emptyFragment
	}
	if !iri.IsAbsolute(text) && strings.LastIndex(text, "//") > 0 {
		for range 2 { // matches do not overlap
			text = text[:1] + strings.ReplaceAll(text[1:], "//", "/"+emptySegment+"/")
		}
	}
	return text
}

func reveal(text string) string {
	if base, reference, isStandIn := cutStandIn(text); isStandIn {
		return resolveStandIn(base, reference)
	}
	if !strings.Contains(text, "%") {
		return text
	}
	unmarked := strings.ReplaceAll(strings.ReplaceAll(text, "#"+emptyFragment, "#"), "/"+emptySegment, "/")
	if revealed, err := url.PathUnescape(unmarked); err == nil {
		return revealed
	}
	return text
}

// The library also resolves wrongly against a base like urn:a, or one with a fragment,
// an empty segment or a dot segment. It gets a stand-in, whose scheme spells the base.
// What it makes of that tells the reference, which is then resolved here.
var (
	standInScheme = "x" + strings.ToLower(rand.Text()) + "-" // so that no document has it
	plainBase     = regexp.MustCompile(`^[^:]+://[^/#]*(/\.*[^/.#][^/#]*)*/?$`)
)

const standInHost = "//base.invalid"

// standInDepth leaves room for ".." beyond the root, which is not the same as a leading "/".
func standInDepth(base string) int { return strings.Count(base, "/") + 8 }

func shieldBase(base string) string {
	if !iri.IsAbsolute(base) || plainBase.MatchString(base) {
		return shield(base)
	}
	path := strings.Repeat(baseFolder, standInDepth(base)) + baseFile + baseQuery
	return standInScheme + hex.EncodeToString([]byte(base)) + ":" + standInHost + path
}

func cutStandIn(text string) (base, reference string, found bool) {
	if text, found = strings.CutPrefix(text, standInScheme); !found {
		return "", "", false
	}
	spelled, reference, _ := strings.Cut(text, ":")
	decoded, _ := hex.DecodeString(spelled) // as shieldBase wrote it
	return string(decoded), reference, true
}

// revealAsWritten is for a @json literal, in which a @base is only text.
func revealAsWritten(text string) string {
	if base, _, isStandIn := cutStandIn(text); isStandIn {
		return base
	}
	return reveal(text)
}

func resolveStandIn(base, reference string) string {
	reference = strings.TrimPrefix(reference, standInHost)
	depth := strings.Count(reference, baseFolder)
	reference = reference[depth*len(baseFolder):]
	if added, isWholeBase := strings.CutPrefix(reference, baseFile+baseQuery); isWholeBase {
		return iri.Resolve(base, "") + reveal(added) // a fragment, or a term after a @vocab that is the base
	}
	if query, isSameFile := strings.CutPrefix(reference, baseFile); isSameFile {
		reference = query
	} else if depth > 0 {
		reference = "." + strings.Repeat("/..", standInDepth(base)-depth) + reference
	}
	return iri.Resolve(base, reveal(reference))
}
