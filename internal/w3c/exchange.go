package w3c

import (
	"net/http"
	"strings"

	"github.com/triplemesh/triplemesh/triples"
)

const (
	ht  = "http://www.w3.org/2011/http#"
	hts = "http://www.w3.org/2011/http-statusCodes#"
	cnt = "http://www.w3.org/2011/content#"
)

// An Exchange is an HTTP request, and what is expected of its response.
type Exchange struct {
	Method            string
	Target            string // the path and the query
	Request, Response Message

	// Statuses are the allowed ones, by names such as NotFound and StatusCode2xx.
	Statuses []string
	// Format is "boolean", "tabular", "RDF" or "", and Boolean is "true", "false" or "".
	Format, Boolean string
	// Location, if set, is the text that stands for the response's Location in later requests.
	Location string
}

// A Message is the header and body of a request or a response.
type Message struct {
	Header   http.Header
	Body     string
	Encoding string // in which the body is to be sent
}

func (g *graph) exchanges(connection triples.Term) (exchanges []Exchange) {
	for _, request := range g.list(g.one(connection, ht+"requests")) {
		response := g.one(request, ht+"resp")
		exchange := Exchange{
			Method:   g.one(request, ht+"methodName").Value(),
			Target:   g.one(request, ht+"absolutePath").Value(),
			Request:  g.message(request),
			Response: g.message(response),
			Format:   g.one(response, mf+"expectedFormat").Value(),
			Boolean:  g.one(response, mf+"expectedBoolean").Value(),
			Location: g.one(response, mf+"expectedLocation").Value(),
		}
		for _, status := range g.all(response, mf+"expectedStatus") {
			exchange.Statuses = append(exchange.Statuses, strings.TrimPrefix(status.Value(), hts))
		}
		exchanges = append(exchanges, exchange)
	}
	return exchanges
}

func (g *graph) message(subject triples.Term) Message {
	body := g.one(subject, ht+"body")
	message := Message{http.Header{}, g.one(body, cnt+"chars").Value(), g.one(body, cnt+"characterEncoding").Value()}
	for _, field := range g.list(g.one(subject, ht+"headers")) {
		message.Header.Add(g.one(field, ht+"fieldName").Value(), g.one(field, ht+"fieldValue").Value())
	}
	return message
}
