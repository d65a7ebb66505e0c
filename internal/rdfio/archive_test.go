package rdfio_test

import (
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/triplemesh/triplemesh/internal/rdfio"
)

func gzipped(t *testing.T, text string) string { return gzippedAt(t, gzip.BestSpeed, text) }

func gzippedAt(t *testing.T, level int, text string) string {
	return packedBy(t, text, func(w io.Writer) (io.WriteCloser, error) {
		writer, err := gzip.NewWriterLevel(w, level)
		if err == nil {
			writer.Name = "original"
		}
		return writer, err
	})
}

func packedBy(t *testing.T, text string, open func(io.Writer) (io.WriteCloser, error)) string {
	t.Helper()
	var packed strings.Builder
	writer, err := open(&packed)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := io.WriteString(writer, text); err != nil {
		t.Fatal(err)
	}
	if err := writer.Close(); err != nil {
		t.Fatal(err)
	}
	return packed.String()
}

var packers = map[string]func(*testing.T, string) string{
	"gzip": gzipped,
	"xz": func(t *testing.T, text string) string {
		return packedBy(t, text, func(w io.Writer) (io.WriteCloser, error) {
			return xz.WriterConfig{DictCap: 4096, BlockSize: 2000}.NewWriter(w)
		})
	},
	"zstd": func(t *testing.T, text string) string {
		return packedBy(t, text, func(w io.Writer) (io.WriteCloser, error) {
			return zstd.NewWriter(w, zstd.WithZeroFrames(true), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(4096))
		})
	},
}

// bzip2Sample is sample as bzip2 packs it, for which Go has no writer.
const bzip2Sample = "\x42\x5a\x68\x31\x31\x41\x59\x26\x53\x59\x76\x18\xdc\x6b\x00\x00\x0a\x5f\xf5\x80\x10\x50\x01\x00\x15\x40\x00\x00" +
	"\x10\x02\x05\xc8\x00\x40\x00\x00\xc4\x82\x0c\x08\x00\x01\x00\x40\x00\x20\x00\x21\x28\xa0\xd0\x1a\x6d\x40\xf5\x3c" +
	"\xa1\x40\x00\x01\x93\x22\xf2\x86\xaa\x9e\xb5\x13\x74\x14\xc8\x5b\x3f\x25\xdb\x15\x41\xac\xcc\x1d\xc3\xac\xbc\xc4" +
	"\x67\x3d\x7e\x2e\xe4\x8a\x70\xa1\x20\xec\x31\xb8\xd6"

func TestBzip2MembersAreRead(t *testing.T) {
	if got := lines(mustRead(t, bzip2Sample+bzip2Sample, rdfio.Options{})); got != sample+sample {
		t.Errorf("got\n%s", got)
	}
}

func TestArchiveCutAnywhereSaysSo(t *testing.T) {
	members := map[string]string{"bzip2": bzip2Sample}
	for kind, pack := range packers {
		members[kind] = pack(t, strings.Repeat(sample, 100))
	}
	for kind, member := range members {
		archive := member + member
		for length := range len(archive) {
			if length == len(member) {
				continue // a whole archive of one member
			}
			options := rdfio.Options{Name: "a.nt." + kind, Skip: func(bad *rdfio.SyntaxError) { t.Errorf("skipped %v", bad) }}
			_, err := collect(strings.NewReader(archive[:length]), options)
			if !strings.HasPrefix(fmt.Sprint(err), options.Name+": the "+kind+" archive is cut off") {
				t.Errorf("%s cut at %d of %d: got %v", kind, length, len(archive), err)
			}
		}
	}
}

func TestArchiveThatAsksForGigabytesIsRefused(t *testing.T) {
	// The header of the first block follows that of the stream, and ends with its checksum.
	const start, end, gigabyte = 12, 20, 36
	sound := packers["xz"](t, sample)
	greedy := []byte(sound)
	greedy[start+4] = gigabyte
	binary.LittleEndian.PutUint32(greedy[end:], crc32.ChecksumIEEE(greedy[start:end]))
	for _, archive := range []string{string(greedy), sound + string(greedy), "\x28\xb5\x2f\xfd\x00\xa0\x01\x00\x00"} {
		if _, err := collect(strings.NewReader(archive), rdfio.Options{}); !strings.Contains(fmt.Sprint(err), "needs more than the limit of 256 MiB") {
			t.Errorf("got %v", err)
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
