package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// Pages are slices of a sorted answer. They fit together only if the endpoint sorts the same way each
// time and its data stays as it is, so that is checked: each page starts with the last row of the one
// before, no other row comes again, and there are as many as COUNT says.

// watchedRows bounds the memory for finding repeats, to about 20 MB.
const watchedRows = 1 << 20

var errDisorder = fmt.Errorf("%w: its pages do not fit together", ErrFailed)

type pager struct {
	*Endpoint
	question
	size      int // of a full page
	count     int
	isCounted bool
	// isNested puts ORDER BY in a subquery. Virtuoso sorts only 10,000 rows for a query that has a LIMIT.
	isNested bool

	read int // rows so far
	last uint64
	seen map[uint64]int // the offset of the page that first had a row
}

// page visits the rows of q, whose response was cut at size rows. It calls restart before each start from the first row.
func (e *Endpoint) page(ctx context.Context, q question, size int, restart func()) error {
	p := pager{Endpoint: e, question: q, size: size}
	if err := p.measure(ctx); err != nil {
		return err
	}
	restart()
	disorder := p.readAll(ctx, byTerms(q.columns))
	if !errors.Is(disorder, errDisorder) {
		return disorder
	}
	restart()
	if err := p.readAll(ctx, byText(q.columns)); !errors.Is(err, ErrRefused) {
		return err
	}
	return disorder
}

// measure makes sure that paging will end.
func (p *pager) measure(ctx context.Context) (err error) {
	if p.count, p.isCounted, err = p.countRows(ctx, p.query); p.isCounted || err != nil {
		return err
	}
	beyond := sliced(unmodified(p.query), math.MaxInt32-1, 1)
	r, err := p.exchange(ctx, question{query: beyond, visit: atMost(0), isProbe: true})
	if r.rows > 0 {
		return p.cannotPage(ErrFailed, "it ignores OFFSET")
	}
	if errors.Is(err, ErrRefused) { // then so are the pages, if OFFSET is the cause
		return nil
	}
	return err
}

func byTerms(variables []string) (order []sparql.OrderKey) {
	for _, name := range variables {
		order = append(order, sparql.OrderKey{Expr: variable(name)})
	}
	return order
}

// byText is slower, but breaks the ties between 7 and 07, and between literals that an engine cannot compare.
func byText(variables []string) (order []sparql.OrderKey) {
	for _, name := range variables {
		order = append(order, sparql.OrderKey{Expr: call("STR", variable(name))})
	}
	return append(order, byTerms(variables)...)
}

func (p *pager) readAll(ctx context.Context, order []sparql.OrderKey) error {
	sorted := unmodified(p.query)
	sorted.OrderBy = order
	p.read, p.seen = 0, map[uint64]int{}
	for {
		rows, err := p.readPage(ctx, sorted)
		switch {
		case errors.Is(err, ErrRefused) && !p.isNested:
			p.isNested = true
		case errors.Is(err, ErrRefused):
			return fmt.Errorf("%w; that was for a page of an answer that it cuts at %d rows", err, p.size)
		case err != nil:
			return err
		case p.isCounted && p.read > p.count, p.isCounted && rows < p.size && p.read < p.count:
			return p.cannotPage(errDisorder, fmt.Sprintf("it counts %d rows and its pages have %d", p.count, p.read))
		case rows < p.size, p.isCounted && p.read == p.count:
			return nil
		}
	}
}

func (p *pager) readPage(ctx context.Context, sorted *sparql.Query) (rows int, _ error) {
	overlaps, offset := p.read > 0 && p.size > 1, p.read
	if overlaps {
		offset--
	}
	if p.isNested {
		sorted = around(sorted)
	}
	q, isVirtuoso := p.question, p.known().isVirtuoso
	q.query = sliced(sorted, offset, p.size)
	q.visit = func(row []triples.Term, response int64) error {
		hash := hashRow(row)
		if overlaps {
			if overlaps = false; hash != p.last {
				return p.disorder()
			}
			return nil
		}
		first, isSeen := p.seen[hash]
		if isSeen && first != offset && !mayLookAlike(row, isVirtuoso) && (p.query.Distinct || hash != p.last) {
			return p.disorder()
		}
		if !isSeen && len(p.seen) < watchedRows {
			p.seen[hash] = offset
		}
		p.read, p.last = p.read+1, hash
		return p.visit(row, response)
	}
	r, err := p.exchange(ctx, q)
	if err == nil && r.partial == nil && overlaps {
		return 0, p.disorder()
	}
	return r.rows, cmp.Or(err, r.partial)
}

// mayLookAlike reports whether another row of the endpoint may come out as the same.
func mayLookAlike(row []triples.Term, isVirtuoso bool) bool {
	return slices.ContainsFunc(row, func(term triples.Term) bool {
		// Virtuoso has two kinds of string, and sends six digits of a double.
		return IsBlank(term) || isVirtuoso && slices.Contains([]string{xsdString, xsd.Namespace + "double", xsd.Namespace + "float"}, term.Datatype())
	})
}

func (p *pager) disorder() error {
	return p.cannotPage(errDisorder, fmt.Sprintf("its order or its data changed after row %d", p.read))
}

func (p *pager) cannotPage(kind error, why string) error {
	return p.failf(kind, "it cuts its answers at %d rows, and the rest cannot be read page by page, for %s; narrow the query", p.size, why)
}
