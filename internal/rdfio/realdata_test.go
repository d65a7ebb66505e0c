package rdfio_test

import (
	"compress/gzip"
	"hash/maphash"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/triples"
)

// The counts are Oxigraph's, from the notes beside the files.
func TestRealFilesHaveTheirKnownCounts(t *testing.T) {
	perFile := map[string]int{
		"NPGConAltNames2.nt.gz":             22139,
		"VOCAB_QUDT-UNITS-ALL.ttl.gz":       60475,
		"isc2020.ttl.gz":                    13270,
		"schemaorg-current-https.nq.gz":     17949,
		"schemaorg-current-https.jsonld.gz": 17949,
		"soda_brick.ttl.gz":                 3774,
		"BusinessCentersIndividuals.rdf.gz": 3339,
		"Bonds.rdf.gz":                      1039,
	}
	paths, err := filepath.Glob(filepath.Join(testenv.Shared(t, "data"), "*", "*.gz"))
	if err != nil {
		t.Fatal(err)
	}
	seed := maphash.MakeSeed()
	inDefault, inNamed := map[uint64]bool{}, map[uint64]bool{}
	for i, path := range paths {
		if filepath.Base(filepath.Dir(path)) == "invalid" {
			continue
		}
		quads, err := collect(strings.NewReader(fileText(t, path)), rdfio.Options{Name: path, BlankPrefix: strconv.Itoa(i)})
		if err != nil {
			t.Fatal(err)
		}
		for _, quad := range quads {
			if quad.Graph.IsZero() {
				inDefault[maphash.Comparable(seed, quad)] = true
			} else {
				inNamed[maphash.Comparable(seed, quad)] = true
			}
		}
		if want, known := perFile[filepath.Base(path)]; known && countDistinct(quads) != want {
			t.Errorf("%s: got %d quads, want %d", path, countDistinct(quads), want)
		}
	}
	if len(inDefault) != 712_952 || len(inNamed) != 17_949 {
		t.Errorf("got %d triples in the default graph and %d in named ones", len(inDefault), len(inNamed))
	}
}

func countDistinct(quads []triples.Quad) int {
	distinct := map[triples.Quad]bool{}
	for _, quad := range quads {
		distinct[quad] = true
	}
	return len(distinct)
}

func TestRealFileWithMalformedTagLosesOnlyThoseTriples(t *testing.T) {
	const mendedTag = "es-x-mended"
	packed := fileText(t, testenv.Shared(t, "data", "invalid", "chart.ttl.gz"))
	got, skipped, err := readLeniently(t, packed, rdfio.Options{Name: "chart.ttl.gz"})
	if err != nil || len(skipped) == 0 || !strings.HasPrefix(skipped[0], "chart.ttl.gz:27:") || !strings.Contains(skipped[0], `tag "es-a"`) {
		t.Fatalf("got %v and skipped %q, want the tag es-a skipped at line 27", err, skipped)
	}
	unpacked, err := gzip.NewReader(strings.NewReader(packed))
	if err != nil {
		t.Fatal(err)
	}
	text, err := rdfio.ReadText(unpacked)
	if err != nil {
		t.Fatal(err)
	}
	mended := mustRead(t, strings.ReplaceAll(text, "@es-a", "@"+mendedTag), rdfio.Options{})
	var want []triples.Quad
	for _, quad := range mended {
		if quad.Object.Language() != mendedTag {
			want = append(want, quad)
		}
	}
	if lines(got) != lines(want) || len(skipped) != len(mended)-len(want) {
		t.Errorf("got %d quads and skipped %d, want %d and %d", len(got), len(skipped), len(want), len(mended)-len(want))
	}
	t.Logf("%d distinct quads, %d skipped", countDistinct(got), len(skipped))
}
