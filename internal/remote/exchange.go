package remote

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"hash/maphash"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/logs"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// sniffedBytes reach past the declaration and comments at the start of XML.
const sniffedBytes = 512

// A question is a query with what is to become of its rows.
type question struct {
	query   *sparql.Query
	columns []string
	// visit may be nil. Its row is valid during the call. It returns errEnough to leave the rest unread.
	visit func(row []triples.Term, response int64) error

	isProbe bool
	// isLeisurely says that visit is the caller's, and may take any time or send requests of its own.
	isLeisurely bool
}

// A reply is what a response had besides its rows.
type reply struct {
	results.Outline
	rows        int
	fingerprint uint64 // of the rows in their order
	maxRows     int    // the row limit, if the endpoint says that it has one
	partial     error  // if the endpoint says that it gave up half way
	isStale     bool
}

// exchange asks one question. It makes no judgement of whether the rows are all.
func (e *Endpoint) exchange(ctx context.Context, q question) (r reply, err error) {
	text, err := write(q.query)
	if err != nil {
		return reply{}, e.failf(ErrRefused, "it cannot be sent the query: %v", err)
	}
	body := &countedReader{}
	e.begin()
	defer func() {
		if q.isProbe {
			e.end(0, body.bytes)
		} else {
			e.end(r.rows, body.bytes)
		}
		logs.Remote.Debugw("asked an endpoint", "endpoint", e.name, "query", logs.WithoutSecrets(text), "rows", r.rows, "error", err)
	}()
	response, err := e.send(ctx, text, &q)
	if err != nil {
		return reply{}, err
	}
	defer response.Close()
	if body.from = response; q.isLeisurely {
		response.Yield()
	}
	if r, err = e.receive(response, body, q); r.isStale {
		e.noteStale()
	}
	switch {
	case err != nil && ctx.Err() != nil:
		e.count(cancelled, q.isProbe)
		return r, context.Cause(ctx)
	case errors.Is(err, ErrFailed):
		e.count(failed, q.isProbe)
	default:
		e.count(answered, q.isProbe)
		if q.query.Limit == sparql.NoLimit { // some cut only the queries that have none
			e.learn(func(t *traits) { t.mostRows = max(t.mostRows, r.rows) })
		}
	}
	return r, err
}

func (e *Endpoint) receive(response *fetch.Response, body io.Reader, q question) (r reply, _ error) {
	r.maxRows, _ = strconv.Atoi(response.Header.Get("X-SPARQL-MaxRows")) // 0 without one
	isVirtuoso := isFromVirtuoso(response.Header)

	buffered := bufio.NewReaderSize(body, wordsBytes)
	format, err := e.sniff(buffered)
	if err != nil {
		return r, cmp.Or(e.partial(response), err)
	}
	var ofVisit error
	number := e.responses.Add(1)
	r.Outline, err = results.Stream(buffered, format, q.columns, func(row []triples.Term) error {
		for i, term := range row {
			if IsBlank(term) {
				row[i] = e.relabel(term, number)
			} else if isVirtuoso {
				row[i] = respell(term)
			}
		}
		r.rows, r.fingerprint = r.rows+1, r.fingerprint*hashFactor+hashRow(row)
		if q.visit != nil {
			ofVisit = q.visit(row, number)
		}
		return ofVisit
	})
	r.partial, r.isStale = e.partial(response), isStale(response)
	if err == nil && r.IsAsk && q.query.Form != sparql.Ask {
		return r, e.failf(ErrFailed, "it answered a SELECT with true or false")
	}
	if err == nil || ofVisit != nil {
		return r, ofVisit
	}
	return r, e.fetchError(err)
}

// isFromVirtuoso looks at a second header, since a proxy may put its own name in the first.
func isFromVirtuoso(header http.Header) bool {
	return strings.HasPrefix(header.Get("Server"), "Virtuoso") || header.Get("X-SPARQL-default-graph") != ""
}

// sniff goes by the content alone, since media types are often wrong or generic.
func (e *Endpoint) sniff(body *bufio.Reader) (results.Format, error) {
	start, err := body.Peek(sniffedBytes)
	if format := results.Sniff(start); format != "" {
		return format, nil // an error of reading comes again
	}
	if err != nil && err != io.EOF {
		return "", e.fetchError(err)
	}
	start, _ = body.Peek(wordsBytes) // what came is enough
	switch words := e.quote(string(start)); {
	case page.Match(start):
		return "", e.failf(ErrFailed, "it sent a web page in place of SPARQL results%s; check that the URL is that of the endpoint itself", words)
	case words == "":
		return "", e.failf(ErrFailed, "it sent nothing in place of SPARQL results")
	default:
		return "", e.failf(ErrFailed, "it sent neither JSON nor XML%s", words)
	}
}

// partial returns an error if the endpoint admits that a response lacks some rows.
func (e *Endpoint) partial(response *fetch.Response) error {
	const gaveUp = "it gave up on the query and sent a part of the answer"
	for _, fields := range []http.Header{response.Header, response.Trailer()} {
		if state := fields.Get("X-SQL-State"); state != "" && state != "00000" || strings.Contains(fields.Get("X-SQL-Message"), "incomplete results") {
			message, _, _ := strings.Cut(fields.Get("X-SQL-Message"), "Activity:")
			return e.failf(errPartial, "%s%s", gaveUp, e.quote(state+" "+message))
		}
		if share, err := strconv.ParseFloat(fields.Get("Triplemesh-Completeness"), 64); err == nil && share < 1 {
			return e.failf(errPartial, "%s, with a completeness of %v", gaveUp, share)
		}
	}
	if response.Status == http.StatusPartialContent {
		return e.failf(errPartial, "%s, with status 206", gaveUp)
	}
	return nil
}

func isStale(response *fetch.Response) bool {
	const field = "Triplemesh-Stale"
	return response.Header.Get(field) == "true" || response.Trailer().Get(field) == "true"
}

var respelled = map[triples.Term]triples.Term{boolean("1"): boolean("true"), boolean("0"): boolean("false")}

// respell undoes Virtuoso's spelling of every boolean as a digit, which would join with no other source's.
func respell(term triples.Term) triples.Term {
	if word, ok := respelled[term]; ok {
		return word
	}
	return term
}

var hashSeed = maphash.MakeSeed()

// hashFactor is odd, so that it loses no bits of the hashes that it combines.
const hashFactor = 1099511628211

// hashRow takes all blank nodes for the same, since their labels differ between responses.
func hashRow(row []triples.Term) (sum uint64) {
	for _, term := range row {
		if IsBlank(term) {
			term = triples.Blank("")
		}
		sum = sum*hashFactor + maphash.Comparable(hashSeed, term)
	}
	return sum
}

type countedReader struct {
	from  io.Reader
	bytes int64
}

func (r *countedReader) Read(buffer []byte) (int, error) {
	n, err := r.from.Read(buffer)
	r.bytes += int64(n)
	return n, err
}
