package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

type query struct {
	name, text string
	// A query has either a tree or a syntax error.
	tree   *sparql.Query
	syntax error
}

func newQuery(name, text string) query {
	tree, err := sparql.ParseQuery(text, "")
	return query{name, text, tree, err}
}

// readQueries names each .rq file below a folder by its path there.
func readQueries(folder string) (queries []query, err error) {
	err = filepath.WalkDir(folder, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".rq" {
			return err
		}
		name, err := filepath.Rel(folder, path)
		if err != nil {
			return err
		}
		text, err := os.ReadFile(path)
		queries = append(queries, newQuery(filepath.ToSlash(strings.TrimSuffix(name, ".rq")), string(text)))
		return err
	})
	return queries, err
}

func (q query) media() string {
	if q.tree.Form == sparql.Construct {
		return mediaNTriples
	}
	return mediaJSON
}

// incomparable says why the engines need not give the same answer, if that is so.
func (q query) incomparable() (reason string) {
	if q.tree.Form == sparql.Describe {
		return "Each engine chooses what DESCRIBE returns"
	}
	if q.tree.Form == sparql.Construct && q.isSliced() {
		return "A slice of CONSTRUCT may make any triples"
	}
	namesGraphs := !q.tree.Dataset.IsZero()
	sparql.Inspect(q.tree.Where, func(element any) {
		switch element.(type) {
		case *sparql.Graph:
			namesGraphs = true
		case *sparql.Service:
			reason = "It asks another service"
		}
	})
	if namesGraphs {
		return "It depends on named graphs, and Virtuoso keeps the data in one"
	}
	return reason
}

func (q query) isSliced() bool { return q.tree.Limit != sparql.NoLimit || q.tree.Offset > 0 }

// orderedBy returns the leading keys of ORDER BY that are columns of the answer.
func (q query) orderedBy() (variables []string) {
	for _, key := range q.tree.OrderBy {
		isColumn := func(column sparql.Projection) bool { return column.Var == key.Expr.Name }
		if key.Expr.Kind != sparql.ExprVar || !slices.ContainsFunc(q.tree.Projection, isColumn) {
			break
		}
		variables = append(variables, key.Expr.Name)
	}
	return variables
}

// isLookup reports whether the query only reads subjects that it names.
func (q query) isLookup() bool {
	return !slices.ContainsFunc(q.tree.Where.Elements, func(element sparql.Element) bool {
		run, ok := element.(*sparql.Triples)
		return !ok || slices.ContainsFunc(run.Patterns, func(t sparql.Triple) bool { return t.Subject.IsVar() })
	})
}

// paths returns the property paths, and all their parts.
func (q query) paths() (paths []*sparql.Path) {
	sparql.Inspect(q.tree.Where, func(element any) {
		if pattern, ok := element.(*sparql.PathPattern); ok {
			paths = append(paths, pattern.Path)
		}
	})
	for i := 0; i < len(paths); i++ {
		paths = append(paths, paths[i].Parts...)
	}
	return paths
}

func (q query) predicates() (named []triples.Term) {
	sparql.Inspect(q.tree.Where, func(element any) {
		if run, ok := element.(*sparql.Triples); ok {
			for _, pattern := range run.Patterns {
				named = append(named, pattern.Predicate.Term)
			}
		}
	})
	for _, path := range q.paths() {
		named = append(named, path.IRI)
	}
	return slices.DeleteFunc(named, triples.Term.IsZero)
}
