package oracle

import (
	"fmt"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// joinService follows SPARQL 1.1 Federated Query, sections 3.2 and 4: a variable
// names the endpoint that it is bound to by what precedes the SERVICE.
func (e evaluation) joinService(left []solution, service *sparql.Service) (joined []solution) {
	answers := map[triples.Term][]solution{}
	for _, l := range left {
		endpoint := e.outer.merge(l).at(service.Endpoint)
		if _, isAsked := answers[endpoint]; !isAsked {
			answers[endpoint] = e.agreeing(e.invoke(endpoint, service))
		}
		joined = append(joined, e.join([]solution{l}, answers[endpoint])...)
	}
	return joined
}

// invoke gives each SERVICE blank nodes of its own.
func (e evaluation) invoke(endpoint triples.Term, service *sparql.Service) []solution {
	data := e.services[endpoint.Value()]
	if endpoint.Kind() != triples.KindIRI {
		decline("the endpoint of a SERVICE is not an IRI")
	}
	if data == nil {
		if !service.Silent {
			decline("a SERVICE fails, unless an engine has no need to ask it")
		}
		return []solution{{}}
	}
	there := data.newEvaluation(Request{}, sparql.Dataset{}, e.budget)
	there.services, there.chooses = e.services, e.chooses
	return each(there.group(service.Group), func(s solution) solution {
		for variable, term := range s {
			if term.Kind() == triples.KindBlank {
				s = s.with(variable, triples.Blank(fmt.Sprintf("%s %p %v", term.Value(), service, endpoint)))
			}
		}
		return s
	})
}
