// Package jsonld runs the W3C suite "Transform JSON-LD to RDF" against the
// reader. Only tests and the conformance table import it.
package jsonld

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/w3c"
	"github.com/triplemesh/triplemesh/triples"
)

// An Outcome is the result of one case.
type Outcome struct {
	ID   string
	Err  error  // nil if the case passed, whether it is listed or not
	Skip string // the reason, for a case that is listed as failing
}

type suite struct {
	files    fs.FS
	BaseIRI  string
	Sequence []testCase
}

type testCase struct {
	ID                             string `json:"@id"`
	Input, Expect, ExpectErrorCode string
	Option                         struct{ Base string }
}

// Run runs every case of the toRdf-manifest.jsonld in suiteDir. Remote contexts
// are served from that folder.
func Run(suiteDir string) ([]Outcome, error) {
	s := suite{files: os.DirFS(suiteDir)}
	manifest, err := fs.ReadFile(s.files, "toRdf-manifest.jsonld")
	if err == nil {
		err = json.Unmarshal(manifest, &s)
	}
	if err == nil && len(s.Sequence) == 0 {
		err = errors.New("it lists no cases")
	}
	if err != nil {
		return nil, fmt.Errorf("the manifest in %s: %w", suiteDir, err)
	}
	var outcomes []Outcome
	for _, c := range s.Sequence {
		c.ID = strings.TrimPrefix(c.ID, "#")
		// One case names the copy of its input in the suite for expansion.
		c.Input = strings.Replace(c.Input, "expand/", "toRdf/", 1)
		outcomes = append(outcomes, Outcome{ID: c.ID, Err: s.run(c), Skip: reasonFor(c.ID)})
	}
	return outcomes, nil
}

func (s suite) run(c testCase) error {
	options := rdfio.Options{Format: rdfio.JSONLD, Base: cmp.Or(c.Option.Base, s.BaseIRI+c.Input), Fetch: s.fetch}
	got, err := s.read(c.Input, options)
	if c.ExpectErrorCode != "" {
		if err == nil {
			return fmt.Errorf("no error, want %q", c.ExpectErrorCode)
		}
		if !strings.Contains(err.Error(), c.ExpectErrorCode) {
			return fmt.Errorf("%w; want %q", err, c.ExpectErrorCode)
		}
		return nil
	}
	if slices.Contains(dropsStatements, c.ID) {
		if err == nil {
			return errors.New("strict reading dropped a statement without a word")
		}
		options.Skip = func(*rdfio.SyntaxError) {}
		got, err = s.read(c.Input, options)
	}
	if err != nil || c.Expect == "" {
		return err
	}
	want, err := s.read(c.Expect, rdfio.Options{Format: rdfio.NQuads})
	if err == nil && !w3c.Isomorphic(got, want) {
		err = fmt.Errorf("got %v, want %v", got, want)
	}
	return err
}

func (s suite) fetch(url string) (io.ReadCloser, error) {
	name, inSuite := strings.CutPrefix(url, s.BaseIRI)
	if !inSuite {
		return nil, errors.New("it is not in the suite")
	}
	return s.files.Open(name)
}

func (s suite) read(name string, options rdfio.Options) (quads []triples.Quad, err error) {
	file, err := s.files.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	options.Name = name
	for quad, err := range rdfio.Read(file, options) {
		if err != nil {
			return nil, err
		}
		quads = append(quads, quad)
	}
	return quads, nil
}
