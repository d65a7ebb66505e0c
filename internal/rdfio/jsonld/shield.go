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
	if standIn, isStandIn := strings.CutPrefix(text, standInScheme); isStandIn {
		return resolveStandIn(standIn)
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

// The library also resolves wrongly against a base like urn:a, or one with an
// empty or a dot segment. It gets a stand-in, whose scheme spells the base.
// What it makes of that tells the reference, which is then resolved here.
var (
	standInScheme = "x" + strings.ToLower(rand.Text()) + "-" // so that no document has it
	plainBase     = regexp.MustCompile(`^[^:]+://[^/]*(/\.*[^/.][^/]*)*/?$`)
)

const standInHost = "//base.invalid"

// standInDepth leaves room for ".." beyond the root, which is not the same as a leading "/".
func standInDepth(base string) int { return strings.Count(base, "/") + 8 }

func shieldBase(base string) string {
	if !iri.IsAbsolute(base) || plainBase.MatchString(base) {
		return shield(base)
	}
	base, _, _ = strings.Cut(base, "#")
	path := strings.Repeat(baseFolder, standInDepth(base)) + baseFile + baseQuery
	return standInScheme + hex.EncodeToString([]byte(base)) + ":" + standInHost + path
}

func resolveStandIn(text string) string {
	spelled, reference, _ := strings.Cut(text, ":")
	decoded, _ := hex.DecodeString(spelled) // as shieldBase wrote it
	base := string(decoded)
	reference = strings.TrimPrefix(reference, standInHost)
	depth := strings.Count(reference, baseFolder)
	reference = reference[depth*len(baseFolder):]
	if added, isWholeBase := strings.CutPrefix(reference, baseFile+baseQuery); isWholeBase {
		return base + reveal(added) // a fragment, or a term after a @vocab that is the base
	}
	if query, isSameFile := strings.CutPrefix(reference, baseFile); isSameFile {
		reference = query
	} else if depth > 0 {
		reference = "." + strings.Repeat("/..", standInDepth(base)-depth) + reference
	}
	return iri.Resolve(base, reveal(reference))
}
