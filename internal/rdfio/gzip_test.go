package rdfio_test

import (
	"compress/gzip"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/rdfio"
)

func gzipped(t *testing.T, text string) string { return gzippedAt(t, gzip.BestSpeed, text) }

func gzippedAt(t *testing.T, level int, text string) string {
	t.Helper()
	var packed strings.Builder
	writer, err := gzip.NewWriterLevel(&packed, level)
	if err != nil {
		t.Fatal(err)
	}
	writer.Name = "original"
	if _, err := writer.Write([]byte(text)); err != nil {
		t.Fatal(err)
	}
	if err := writer.Close(); err != nil {
		t.Fatal(err)
	}
	return packed.String()
}

func TestArchiveCutAnywhereSaysSo(t *testing.T) {
	member := gzipped(t, strings.Repeat(sample, 100))
	archive := member + member
	for length := range len(archive) {
		if length == len(member) {
			continue // a whole archive of one member
		}
		_, err := collect(strings.NewReader(archive[:length]), rdfio.Options{Name: "a.nt.gz"})
		if !strings.HasPrefix(fmt.Sprint(err), "a.nt.gz: the gzip archive is cut off") {
			t.Errorf("cut at %d of %d: got %v", length, len(archive), err)
		}
	}
}

func TestDamageIsNoSyntaxError(t *testing.T) {
	stored := gzippedAt(t, gzip.NoCompression, strings.Repeat(sample, 5000))
	for damage, archive := range map[string]string{
		"that breaks the syntax": strings.Replace(stored, "<e:p>", "?e:p>", 1),
		"that keeps the syntax":  strings.Replace(stored, "<e:p>", "<e:q>", 1),
		"after the end":          stored + "trailing rubbish",
	} {
		_, err := collect(strings.NewReader(archive), rdfio.Options{})
		if !strings.HasPrefix(fmt.Sprint(err), "input: the gzip archive is damaged") {
			t.Errorf("damage %s: got %v", damage, err)
		}
	}
}

func TestSyntaxErrorInSoundArchiveStands(t *testing.T) {
	_, err := collect(strings.NewReader(gzipped(t, "<e:s> .\n"+strings.Repeat(sample, 5000))), rdfio.Options{Name: "a.nt.gz"})
	if want := `a.nt.gz:1:7: found ".", expected a predicate (an IRI)`; fmt.Sprint(err) != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestUnsupportedInputIsRefusedByName(t *testing.T) {
	for _, c := range []struct{ name, content, want string }{
		{"a.OWL.gz", gzipped(t, `<Ontology xmlns="http://www.w3.org/2002/07/owl#"><Prefix name="a"/></Ontology>`), "OWL/XML"},
		{"a.owl", "Prefix(:=<e:>)", "OWL functional syntax"},
		{"a.owl", "Prefix: : <e:>", "OWL Manchester syntax"},
		{"a.rdf", `<?xml version="1.0" encoding="ISO-2022-JP"?>`, `the encoding "ISO-2022-JP"`},
		{"a", "$HDT\x01", "HDT"},
		{"a.nt", "7z\xbc\xaf\x27\x1c", "7z"},
		{"a", "PK\x03\x04", "zip"},
		{"a.tgz", gzipped(t, "a.nt"+strings.Repeat("\x00", 253)+"ustar\x0000"), "tar"},
		{"a", gzipped(t, gzipped(t, gzipped(t, gzipped(t, sample)))), "compression more than 3 layers"},
	} {
		_, err := readBothWays(t, c.content, rdfio.Options{Name: c.name})
		if !errors.Is(err, rdfio.ErrUnsupported) || !strings.HasPrefix(err.Error(), c.name+": "+c.want) {
			t.Errorf("%s: got %v, want %s refused", c.name, err, c.want)
		}
	}
}
