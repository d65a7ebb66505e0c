package httpapi

import (
	"context"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

// StaleTrailer is "true" after an answer that may lack recent writes.
const StaleTrailer = "Triplemesh-Stale"

const (
	// maxRequestSize bounds a query or an update. Bulk data goes to /store, which streams.
	maxRequestSize = 16 << 20
	// maxTimeout keeps a timeout within what a Duration holds.
	maxTimeout = 365 * 24 * time.Hour
)

// unsupportedOptions would change the answer, so they cannot be ignored.
var unsupportedOptions = []string{
	"default-graph-uri", "named-graph-uri", "using-graph-uri", "using-named-graph-uri",
	"union-default-graph", "partial", "reasoning", "source", "traverse",
}

func (s *Server) sparql(w http.ResponseWriter, r *http.Request, peer *node.Node) error {
	parameters, err := readParameters(w, r)
	if err != nil {
		return err
	}
	for _, name := range unsupportedOptions {
		for _, value := range parameters[name] {
			if value != "" && value != "false" {
				return fmt.Errorf("%w the option %s", node.ErrUnsupported, name)
			}
		}
	}
	ctx, cancel, err := withTimeout(r.Context(), parameters.Get("timeout"))
	if err != nil {
		return err
	}
	defer cancel()

	switch queries, updates := parameters["query"], parameters["update"]; {
	case len(queries)+len(updates) != 1:
		return badRequest("give one query or one update, as in /sparql?query=ASK%%7B%%7D")
	case len(queries) == 1:
		return query(w, r.WithContext(ctx), peer, parameters)
	case r.Method != http.MethodPost:
		return badRequest("an update needs POST")
	case parameters.Get("explain") != "":
		return badRequest("explain is for queries: leave it out to run the update")
	default:
		if err := s.authorize(r); err != nil {
			return err
		}
		if err := peer.Update(ctx, updates[0], node.QueryOptions{}); err != nil {
			return err
		}
		w.WriteHeader(http.StatusNoContent)
		return nil
	}
}

// readParameters gathers those of the URL and the body, in each of the protocol's forms.
func readParameters(w http.ResponseWriter, r *http.Request) (url.Values, error) {
	encoded := r.URL.RawQuery
	var name, body string
	if r.Method == http.MethodPost {
		content, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxRequestSize))
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			return nil, refusal{http.StatusRequestEntityTooLarge, fmt.Sprintf("the request is over %d MiB: send bulk data with 'triplemesh load'", maxRequestSize>>20)}
		} else if err != nil {
			return nil, badRequest("reading the request: %v", err)
		}
		switch mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); mediaType {
		case "application/x-www-form-urlencoded":
			encoded += "&" + string(content)
		case "application/sparql-query", "application/sparql-update":
			name, body = strings.TrimPrefix(mediaType, "application/sparql-"), string(content)
		default:
			return nil, refusal{http.StatusUnsupportedMediaType, "send application/sparql-query, application/sparql-update or application/x-www-form-urlencoded"}
		}
	}
	parameters, err := parseParameters(encoded)
	if err == nil && name != "" {
		parameters.Add(name, body)
	}
	return parameters, err
}

// parseParameters, unlike [url.URL.Query], drops no parameter in silence.
func parseParameters(encoded string) (url.Values, error) {
	// People leave semicolons unescaped, and SPARQL is full of them.
	parameters, err := url.ParseQuery(strings.ReplaceAll(encoded, ";", "%3B"))
	if err != nil {
		return nil, badRequest("the parameters are not URL-encoded: %v", err)
	}
	return parameters, nil
}

func withTimeout(ctx context.Context, given string) (context.Context, context.CancelFunc, error) {
	if given == "" {
		return ctx, func() {}, nil
	}
	seconds, err := strconv.ParseFloat(given, 64)
	if err != nil || !(seconds > 0) {
		return nil, nil, badRequest("timeout is a number of seconds above zero, not %q", given)
	}
	limit := time.Duration(min(seconds, maxTimeout.Seconds()) * float64(time.Second))
	ctx, cancel := context.WithTimeoutCause(ctx, limit, refusal{http.StatusGatewayTimeout, fmt.Sprintf("stopped at the timeout of %v", limit)})
	return ctx, cancel, nil
}

func query(w http.ResponseWriter, r *http.Request, peer *node.Node, parameters url.Values) error {
	q, err := peer.Query(parameters.Get("query"), node.QueryOptions{Routing: node.Routing(parameters.Get("routing"))})
	if err != nil {
		return err
	}
	switch explain := parameters.Get("explain"); explain {
	case "":
		if !acceptsJSON(r.Header.Values("Accept")) {
			return refusal{http.StatusNotAcceptable, "this version answers only in " + results.JSONMediaType}
		}
		return streamRows(r.Context(), w, q)
	case "plan":
		writeJSON(w, q.Explain())
		return nil
	case "analyze":
		explanation, err := q.Analyze(r.Context(), func([]triples.Term) {})
		if err == nil {
			writeJSON(w, explanation)
		}
		return err
	default:
		return badRequest("explain is plan or analyze, not %q", explain)
	}
}

func acceptsJSON(accept []string) bool {
	choices := strings.Join(accept, ",")
	for choice := range strings.SplitSeq(choices, ",") {
		mediaType, parameters, _ := mime.ParseMediaType(choice)
		weight, err := strconv.ParseFloat(parameters["q"], 64)
		switch mediaType {
		case results.JSONMediaType, "application/json", "application/*", "*/*":
			if err != nil || weight > 0 {
				return true
			}
		}
	}
	return strings.TrimSpace(choices) == ""
}

func streamRows(ctx context.Context, w http.ResponseWriter, q *node.Query) error {
	body := &answerBody{w: w}
	out := results.NewWriter(body, results.JSON, q.Variables(), q.IsAsk())
	for row, err := range q.Rows(ctx) {
		if err == nil {
			err = out.Write(row)
		}
		if err != nil && body.begun {
			log.Infow("breaking off an answer", "error", err)
			panic(http.ErrAbortHandler) // so that no client takes it for whole
		}
		if err != nil {
			return err
		}
	}
	if out.Close() == nil && q.Stale() {
		w.Header().Set(StaleTrailer, "true")
	}
	return nil
}

// An answerBody sets the headers with its first piece. A failure before that
// still gets its status code.
type answerBody struct {
	w     http.ResponseWriter
	begun bool
}

func (b *answerBody) Write(piece []byte) (int, error) {
	if !b.begun {
		b.begun = true
		b.w.Header().Set("Content-Type", results.JSONMediaType)
		b.w.Header().Set("Trailer", StaleTrailer)
	}
	return b.w.Write(piece)
}
