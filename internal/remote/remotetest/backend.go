package remotetest

import (
	"context"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// A Backend answers the queries that an endpoint's quirks let through. An error becomes status 500.
type Backend func(ctx context.Context, query string) (results.Answer, error)

// Quads answers with the oracle, so with its functions and by nested loops. Rows keep their order from one request to the next.
func Quads(quads []triples.Quad) Backend { return Dataset(&oracle.Dataset{Quads: slices.Clone(quads)}) }

// Dataset is like [Quads], and answers SERVICE from the data's Services.
func Dataset(data *oracle.Dataset) Backend {
	return func(_ context.Context, text string) (answer results.Answer, err error) {
		query, err := sparql.ParseQuery(text, "")
		if err != nil {
			return answer, refusal{http.StatusBadRequest, err.Error()}
		}
		if answer.IsAsk = query.Form == sparql.Ask; !answer.IsAsk && query.Form != sparql.Select {
			return answer, refusal{http.StatusNotImplemented, "only SELECT and ASK are answered"}
		}
		for _, column := range query.Projection {
			answer.Variables = append(answer.Variables, column.Var)
		}
		answer.Rows, err = data.Choose(query)
		return answer, err
	}
}

// URL passes queries to an endpoint that the test has started, whose refusals keep their status. The address may have parameters.
func URL(address string) Backend {
	return func(ctx context.Context, query string) (results.Answer, error) {
		r, err := http.NewRequestWithContext(ctx, http.MethodPost, address, strings.NewReader(url.Values{"query": {query}}.Encode()))
		if err != nil {
			return results.Answer{}, err
		}
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		r.Header.Set("Accept", results.JSON.MediaType())
		response, err := http.DefaultClient.Do(r)
		if err != nil {
			return results.Answer{}, err
		}
		defer response.Body.Close()
		if response.StatusCode != http.StatusOK {
			text, _ := io.ReadAll(response.Body)
			return results.Answer{}, refusal{response.StatusCode, string(text)}
		}
		return results.Read(response.Body, results.JSON)
	}
}
