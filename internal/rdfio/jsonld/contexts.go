package jsonld

import (
	"errors"
	"fmt"
	"io"
	"maps"

	"github.com/piprate/json-gold/ld"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio/archive"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

// contexts gives the library its remote contexts, each fetched once. It follows
// their inclusions itself, as the library would recurse for ever on a cycle.
type contexts struct {
	fetch   func(url string) (io.ReadCloser, error)
	loaded  map[string]remoteContext
	failure error // the first; it ends lenient reading too, as all triples depend on a context

	held, maxBytes int64 // of memory for them all; the limit may be unset
}

type remoteContext struct {
	value      any
	inclusions int // with itself, and counting repeats; 0 while it is loading
}

func (c *contexts) document(url string) (*ld.RemoteDocument, error) {
	if c.failure != nil {
		return nil, c.failure
	}
	var remote remoteContext
	if remote, c.failure = c.load(url); c.failure != nil {
		return nil, c.failure
	}
	if members, isObject := remote.value.(object); isObject {
		remote.value = maps.Clone(members) // @import writes to it
	}
	return &ld.RemoteDocument{DocumentURL: url, Document: object{"@context": remote.value}}, nil
}

func (c *contexts) load(url string) (remoteContext, error) {
	const maxShown = 200
	shown := syntax.PrintableUpTo(reveal(url), maxShown)
	remote, known := c.loaded[url]
	switch {
	case known && remote.inclusions == 0:
		return remote, fmt.Errorf("%s: <%s> includes itself", ld.RecursiveContextInclusion, shown)
	case known:
		return remote, nil
	case len(c.loaded) == limits.RemoteContexts:
		return remote, fmt.Errorf("the document needs more than the limit of %d remote contexts", limits.RemoteContexts)
	}
	c.loaded[url] = remote
	var err error
	if remote.value, err = c.download(reveal(url)); err != nil {
		return remote, fmt.Errorf("%s: <%s>: %w", ld.LoadingRemoteContextFailed, shown, err)
	}
	remote.value, remote.inclusions = resolveReferences(remote.value, url), 1
	for _, item := range ld.Arrayify(remote.value) {
		if reference, isReference := item.(string); isReference {
			included, err := c.load(reference)
			if err != nil {
				return remote, err
			}
			remote.inclusions += included.inclusions
		}
	}
	if remote.inclusions > limits.RemoteContexts {
		return remote, fmt.Errorf("the context <%s> includes more than the limit of %d others", shown, limits.RemoteContexts)
	}
	c.loaded[url] = remote
	return remote, nil
}

// download returns the value of a document's @context.
func (c *contexts) download(url string) (any, error) {
	if c.fetch == nil {
		return nil, errors.New("remote contexts are not fetched here; put the context into the document")
	}
	body, err := c.fetch(url)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	content, err := archive.Open(body, "")
	if err != nil {
		return nil, err
	}
	limited := &io.LimitedReader{R: content, N: limits.ContextBytes}
	d := decoder{Scanner: syntax.NewScanner(limited), out: syntax.NewOutput("", nil, nil), maxBytes: c.maxBytes}
	skipSpaceAndMarks(d.Scanner)
	if d.At("<") {
		return nil, errors.New("found an HTML page or XML, expected JSON; name the context's own file")
	}
	document, err := d.whole()
	c.held += d.held()
	members, _ := document.(object)
	context, found := members["@context"]
	switch {
	case d.Failure() != nil:
		return nil, d.Failure()
	case c.maxBytes > 0 && c.held > c.maxBytes:
		return nil, fmt.Errorf("%w: the remote contexts take more than the limit of %d MiB", limits.ErrTooLarge, c.maxBytes>>20)
	case err != nil && limited.N == 0:
		return nil, fmt.Errorf("it is larger than the limit of %d MiB", limits.ContextBytes>>20)
	case err != nil:
		// As text, or it would pass for a syntax error in the document itself.
		return nil, errors.New(err.Error())
	case !found:
		return nil, fmt.Errorf(`%s: it has no "@context"`, ld.InvalidRemoteContext)
	}
	return context, nil
}

// resolveReferences makes the references in a context absolute. The library
// would resolve them against @base, not against the URL that the context is from.
func resolveReferences(context any, url string) any {
	switch context := context.(type) {
	case string:
		return shield(iri.Resolve(reveal(url), reveal(context)))
	case []any:
		for i, item := range context {
			context[i] = resolveReferences(item, url)
		}
	case object:
		for key, value := range context {
			if definition, _ := value.(object); definition["@context"] != nil {
				definition["@context"] = resolveReferences(definition["@context"], url)
			} else if key == "@import" {
				context[key] = resolveReferences(value, url)
			}
		}
	}
	return context
}
