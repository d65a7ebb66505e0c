package oracle

import (
	"maps"
	"slices"
)

// service wraps a group in SERVICE. An endpoint that fails is asked only with SILENT.
func (d *draft) service() string {
	here := d.data
	endpoints := slices.Sorted(maps.Keys(here.Services))
	endpoint, other := pick(d.Random, endpoints...), pick(d.Random, endpoints...)
	keyword := "SERVICE "
	if here.Services[endpoint] == nil || d.chance(15) {
		keyword = "SERVICE SILENT "
	}
	if there := here.Services[endpoint]; there != nil {
		d.data = &Dataset{Quads: there.Quads, Services: here.Services}
	}
	group := d.group()
	d.data = here
	if here.Services[other] == nil || d.chance(80) {
		return keyword + "<" + endpoint + "> " + group
	}
	// No other part names ?e, so no rule of scope can leave it unbound.
	return "VALUES ?e { <" + endpoint + "> <" + other + "> } " + keyword + "?e " + group
}
