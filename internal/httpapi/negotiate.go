package httpapi

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/results"
)

// OffersHeader lists the media types on offer, on a 406 that found none of them acceptable.
const OffersHeader = "Triplemesh-Offers"

type format interface{ MediaType() string }

// What each kind of answer is offered as, the default first.
var (
	resultFormats  = []results.Format{results.JSON, results.XML, results.CSV, results.TSV}
	graphFormats   = []rdfio.Format{rdfio.Turtle, rdfio.NTriples, rdfio.NQuads, rdfio.TriG, rdfio.RDFXML, rdfio.JSONLD}
	datasetFormats = []rdfio.Format{rdfio.NQuads, rdfio.TriG, rdfio.JSONLD}
)

// aliases are the other names by which clients ask for a format.
var aliases = map[format][]string{
	results.JSON:   {"application/json"},
	results.XML:    {"application/xml", "text/xml"},
	results.TSV:    {"text/tsv"},
	rdfio.Turtle:   {"application/x-turtle", "application/turtle", "text/n3", "text/rdf+n3", "application/n3"},
	rdfio.NTriples: {"text/plain", "text/ntriples"},
	rdfio.NQuads:   {"text/x-nquads", "text/nquads"},
	rdfio.TriG:     {"application/x-trig"},
	rdfio.RDFXML:   {"application/xml", "text/xml"},
	rdfio.JSONLD:   {"application/json", "application/x-json+ld"},
}

// negotiate chooses the offer that a request's Accept likes best.
func negotiate[F format](w http.ResponseWriter, r *http.Request, what string, offers []F) (F, error) {
	w.Header().Add("Vary", "Accept")
	chosen, ok := choose(parseAccept(r), offers)
	if ok {
		return chosen, nil
	}
	var types []string
	for _, offer := range offers {
		types = append(types, offer.MediaType())
	}
	list := strings.Join(types, ", ")
	w.Header().Set(OffersHeader, list)
	return chosen, refusal{http.StatusNotAcceptable, fmt.Sprintf("the Accept header allows none of the types that %s comes in: %s", what, list)}
}

// A mediaRange is one item of an Accept header.
type mediaRange struct {
	name   string
	weight float64
}

func parseAccept(r *http.Request) (ranges []mediaRange) {
	for item := range strings.SplitSeq(strings.ToLower(strings.Join(r.Header.Values("Accept"), ",")), ",") {
		name, attributes, _ := strings.Cut(item, ";")
		parsed := mediaRange{strings.TrimSpace(name), 1}
		for attribute := range strings.SplitSeq(attributes, ";") {
			key, value, _ := strings.Cut(attribute, "=")
			if weight, err := strconv.ParseFloat(strings.TrimSpace(value), 64); err == nil && strings.TrimSpace(key) == "q" {
				parsed.weight = min(weight, 1)
			}
		}
		if parsed.name != "" {
			ranges = append(ranges, parsed)
		}
	}
	if len(ranges) == 0 {
		return []mediaRange{{"*/*", 1}}
	}
	return withoutPageXML(ranges)
}

// withoutPageXML gives a browser the default format, which it can show. The XML
// that it names beside XHTML stands for pages.
func withoutPageXML(ranges []mediaRange) []mediaRange {
	named := func(name string) func(mediaRange) bool {
		return func(r mediaRange) bool { return r.name == name }
	}
	if slices.ContainsFunc(ranges, named("application/xhtml+xml")) && slices.ContainsFunc(ranges, named("*/*")) {
		return slices.DeleteFunc(ranges, named("application/xml"))
	}
	return ranges
}

// specificity is higher the more closely a range names a format, and 0 if it does not.
func (r mediaRange) specificity(f format) int {
	family, _, _ := strings.Cut(f.MediaType(), "/")
	switch {
	case r.name == f.MediaType():
		return 4
	case slices.Contains(aliases[f], r.name):
		return 3
	case r.name == family+"/*":
		return 2
	case r.name == "*/*", r.name == "*":
		return 1
	default:
		return 0
	}
}

// A match is the range that speaks for a format: the most specific that names it.
type match struct {
	weight                float64
	specificity, position int
}

func matchOf(ranges []mediaRange, f format) (best match) {
	for position, r := range ranges {
		if specificity := r.specificity(f); specificity > 0 && cmp.Or(cmp.Compare(specificity, best.specificity), cmp.Compare(r.weight, best.weight)) > 0 {
			best = match{r.weight, specificity, position}
		}
	}
	return best
}

// choose goes by weight, then specificity, then the client's order, then that of the offers.
func choose[F format](ranges []mediaRange, offers []F) (chosen F, ok bool) {
	var best match
	for _, offer := range offers {
		m := matchOf(ranges, offer)
		if m.weight > 0 && cmp.Or(cmp.Compare(m.weight, best.weight), cmp.Compare(m.specificity, best.specificity), cmp.Compare(best.position, m.position)) > 0 {
			chosen, best = offer, m
		}
	}
	return chosen, best.weight > 0
}
