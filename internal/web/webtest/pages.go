package webtest

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/triples"
)

const npg, qudt = "http://data.npg.si.edu/", "http://qudt.org/"

// A collection is the things of one namespace. A thing is the first step of
// the path below the namespace, with all that lies below it: a person with
// their names and dates. Neighbours share a page.
type collection struct {
	name, namespace string
	thingsPerPage   int
	hosts           []int // each has an equal run of the pages
	// listsIncoming says that a page repeats the links to its things. Publishers
	// do not do so for terms that nearly everything refers to.
	listsIncoming bool
}

// An IRI belongs to the first collection that fits.
var collections = []collection{
	{"people", npg + "person-institution/", 5, []int{0, 1, 2}, true},
	{"objects", npg + "object/", 20, []int{3, 4}, true},
	{"units", qudt + "vocab/unit/", 4, []int{5}, true},
	{"kinds", qudt + "vocab/quantitykind/", 2, []int{6}, true},
	{"constants", qudt + "vocab/constant/", 4, []int{6}, true},
	{"thesauri", npg + "thesauri/", 1, []int{7}, false},
	{"about", qudt, 1, []int{7}, false},
}

// A page is a document whose host has no address yet.
type page struct {
	collection *collection
	host       int
	path       string
	subjects   []int32 // the IRIs that lead here
	triples    []triple
}

// paginate puts each triple on the page of its subject, and a link also on that
// of its object. Blank nodes and foreign subjects go where they are first named.
func paginate(data *dataset) []*page {
	pages := emptyPages(data)
	own := make([]*page, len(data.terms))
	for _, p := range pages {
		for _, subject := range p.subjects {
			own[subject] = p
		}
	}
	home := slices.Clone(own)
	for grown := true; grown; {
		grown = false
		for _, t := range data.triples {
			if home[t.object] == nil && home[t.subject] != nil {
				home[t.object], grown = home[t.subject], true
			}
		}
	}
	for _, t := range data.triples {
		from, to := cmp.Or(home[t.subject], pages[len(pages)-1]), own[t.object]
		from.triples = append(from.triples, t)
		if own[t.subject] != nil && to != nil && to != from && to.collection.listsIncoming {
			to.triples = append(to.triples, t)
		}
	}
	return pages
}

// emptyPages gives a page to each subject that belongs to a collection.
func emptyPages(data *dataset) []*page {
	things := make([]map[string][]int32, len(collections))
	for i := range things {
		things[i] = map[string][]int32{}
	}
	for i, t := range data.triples {
		subject := data.terms[t.subject]
		if subject.Kind() != triples.KindIRI || i > 0 && data.triples[i-1].subject == t.subject {
			continue
		}
		for j, c := range collections {
			if path, ok := strings.CutPrefix(subject.Value(), c.namespace); ok {
				thing, _, _ := strings.Cut(path, "/")
				things[j][thing] = append(things[j][thing], t.subject)
				break
			}
		}
	}
	var pages []*page
	for i := range collections {
		c := &collections[i]
		runs := slices.Collect(slices.Chunk(slices.Sorted(maps.Keys(things[i])), c.thingsPerPage))
		for n, run := range runs {
			p := &page{collection: c, host: c.hosts[n*len(c.hosts)/len(runs)], path: fmt.Sprint("/", c.name, "/", n)}
			for _, thing := range run {
				p.subjects = append(p.subjects, things[i][thing]...)
			}
			pages = append(pages, p)
		}
	}
	return pages
}
