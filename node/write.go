package node

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"
	"fmt"
	"io"
	"iter"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/journal"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// LoadOptions describe a document. All are optional.
type LoadOptions struct {
	// Name is used in messages, and its extension tells the format.
	Name string
	// Format is ntriples, nquads, turtle or trig. By default it is told from
	// Name, or else from the content. Gzip is always told from the content.
	Format string
	// Base resolves relative IRIs.
	Base string
	// Graph is the IRI of the graph for triples that the document puts in none.
	Graph string
	// Scope, if set, makes loads through this peer with the same Scope share
	// their blank nodes, so that repeating one adds nothing at all.
	Scope string
	// Progress is told what share of the data is stored, once all has been read.
	Progress func(share float64)
}

// Load adds a document to the overlay, and returns its number of distinct
// quads. A document with an error changes nothing. When Load succeeds, the data
// is on its holders' disks, and a query on any peer sees it.
func (n *Node) Load(ctx context.Context, document io.Reader, options LoadOptions) (int, error) {
	reading := rdfio.Options{Name: options.Name, Base: options.Base, BlankPrefix: n.blankPrefix(options.Scope)}
	if options.Format != "" {
		var err error
		if reading.Format, err = rdfio.ParseFormat(options.Format); err != nil {
			return 0, invalid{err}
		}
	}
	var graph triples.Term
	if options.Graph != "" {
		if !iri.IsValid(options.Graph) {
			return 0, invalid{fmt.Errorf("the graph name %q is not an absolute IRI", options.Graph)}
		}
		graph = triples.IRI(options.Graph)
	}
	return n.write(ctx, options.Progress, func(yield func(journal.Change, error) bool) {
		for quad, err := range rdfio.Read(document, reading) {
			if err != nil {
				err = invalid{err}
			}
			if quad.Graph.IsZero() {
				quad.Graph = graph
			}
			if !yield(journal.Change{Quad: quad}, err) {
				return
			}
		}
	})
}

// Update runs a SPARQL Update of INSERT DATA and DELETE DATA operations. The
// promises of Load hold for the request as a whole.
func (n *Node) Update(ctx context.Context, update string) error {
	parsed, err := sparql.ParseUpdate(update, "")
	if err != nil {
		return invalid{err}
	}
	prefix := n.blankPrefix("")
	_, err = n.write(ctx, nil, func(yield func(journal.Change, error) bool) {
		for step, operation := range parsed.Operations {
			quads, isDelete, err := dataOf(operation)
			if err != nil {
				yield(journal.Change{}, err)
				return
			}
			for _, quad := range quads {
				quad.Subject, quad.Object = scoped(quad.Subject, prefix), scoped(quad.Object, prefix)
				if !yield(journal.Change{Quad: quad, Delete: isDelete, Step: step}, checkQuad(quad)) {
					return
				}
			}
		}
	})
	return err
}

func dataOf(operation sparql.Operation) (quads []triples.Quad, isDelete bool, err error) {
	var name string
	switch o := operation.(type) {
	case *sparql.InsertData:
		return o.Quads, false, nil
	case *sparql.DeleteData:
		return o.Quads, true, nil
	case *sparql.Modify:
		name = "DELETE or INSERT with WHERE"
	case *sparql.Load:
		name = "LOAD"
	case *sparql.Clear:
		name = "CLEAR or DROP"
	case *sparql.Create:
		name = "CREATE"
	default:
		name = "ADD, COPY or MOVE"
	}
	return nil, false, fmt.Errorf("%w %s", ErrUnsupported, name)
}

// checkQuad refuses what SPARQL's grammar allows and RDF does not.
func checkQuad(quad triples.Quad) error {
	if quad.Subject.Kind() == triples.KindLiteral {
		return invalid{fmt.Errorf("the literal %v cannot be a subject", quad.Subject)}
	}
	for _, term := range []triples.Term{quad.Subject, quad.Predicate, quad.Object, quad.Graph} {
		name := term.Datatype()
		if term.Kind() == triples.KindIRI {
			name = term.Value()
		} else if name == "" {
			continue
		}
		if !iri.IsAbsolute(name) {
			return invalid{fmt.Errorf("the IRI <%s> is relative: write it in full, or declare a BASE", name)}
		}
	}
	return nil
}

func scoped(term triples.Term, prefix string) triples.Term {
	if term.Kind() != triples.KindBlank {
		return term
	}
	return triples.Blank(prefix + "_" + term.Value())
}

// blankPrefix starts the labels of one document's blank nodes. Its 80 bits
// keep them apart from all others in the overlay.
func (n *Node) blankPrefix(scope string) string {
	if scope == "" {
		scope = rand.Text()
	}
	sum := sha256.Sum256([]byte(string(n.overlay.Self()) + scope))
	return base32.StdEncoding.EncodeToString(sum[:10])
}

func (n *Node) write(ctx context.Context, progress func(float64), changes iter.Seq2[journal.Change, error]) (int, error) {
	ctx, done, err := n.begin(ctx)
	if err != nil {
		return 0, err
	}
	defer done()
	if progress == nil {
		progress = func(float64) {}
	}
	return n.ingester.Write(ctx, func(yield func(journal.Change, error) bool) {
		for change, err := range changes {
			if ctx.Err() != nil {
				err = context.Cause(ctx)
			}
			if !yield(change, err) {
				return
			}
		}
	}, progress)
}
