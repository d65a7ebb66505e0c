package conformance

import (
	"fmt"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/w3c"
	"github.com/triplemesh/triplemesh/triples"
)

var datasetFormats = []rdfio.Format{rdfio.NQuads, rdfio.TriG, rdfio.JSONLD}

func (c testCase) evaluateUpdate(o *overlay) error {
	text, err := c.text()
	if err != nil {
		return err
	}
	want, err := readDataset(c.After)
	if err != nil {
		return err
	}
	for i, routing := range routings {
		if err := o.hold(c.Before); err != nil {
			return err
		}
		r := operation("update", text)
		r.peer, r.target, o.dirty = 2, r.target+"?routing="+routing, true
		if _, err = o.demand(r); err == nil {
			err = o.checkDataset(inTurn(o, i, datasetFormats), "/store", want)
		}
		if err != nil {
			return fmt.Errorf("%s\nwith routing %s: %w", c.Action, routing, err)
		}
	}
	return nil
}

func readDataset(files []w3c.GraphFile) (dataset []triples.Quad, err error) {
	for i, file := range files {
		quads, err := w3c.ReadQuads(file.Path)
		if err != nil {
			return nil, err
		}
		for _, quad := range quads {
			for _, term := range []*triples.Term{&quad.Subject, &quad.Object} {
				if term.Kind() == triples.KindBlank { // files share none
					*term = triples.Blank(fmt.Sprint(i, "-", term.Value()))
				}
			}
			if file.Graph != "" {
				quad.Graph = triples.IRI(file.Graph)
			}
			dataset = append(dataset, quad)
		}
	}
	return dataset, nil
}
