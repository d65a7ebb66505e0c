package faults

import (
	"archive/zip"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/triplemesh/triplemesh/internal/backstage"
	"github.com/triplemesh/triplemesh/internal/folder"
	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/internal/remote/remotetest"
	"github.com/triplemesh/triplemesh/internal/shelf"
	"github.com/triplemesh/triplemesh/internal/summary"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

var rewrite = flag.Bool("rewrite", false, "write the folders of the present format anew; never for one that is released")

// An archive has the folders of three peers, and the quads that they must answer with.
// One of them has missed a delete, and another has crashed with a write in its journal.
// They have the index of all predicates, the summary of a source, and that of a document with the same triples.
const archivedPeers, archivedQuads, archivedIndex = 3, "quads.nq", ""

func archivedSource() (quads []triples.Quad) {
	for i := range 6 {
		quads = append(quads, triples.Quad{Subject: iri("s", i/2), Predicate: iri("p", 0), Object: iri("o", i%2)})
	}
	return quads
}

func TestTheFoldersOfEveryFormatOpenWhole(t *testing.T) {
	for format := 1; format <= folder.Format; format++ {
		archive := fmt.Sprintf("testdata/format-%d.zip", format)
		if *rewrite && format == folder.Format {
			// The bubble's clock stands still while a connection is open.
			source := remotetest.New(t, remotetest.Quads(archivedSource()), remotetest.Quirks{Hook: func(w http.ResponseWriter, r *http.Request, _ int) bool {
				w.Header().Set("Connection", "close")
				if r.URL.Query().Has("document") {
					for _, quad := range archivedSource() {
						fmt.Fprintln(w, quad)
					}
				}
				return r.URL.Query().Has("document")
			}})
			config := node.Config{Replicas: 3, RepairAfter: repairAfter, AllowFetch: []string{"127.0.0.1"}}
			tellWith(t, archivedPeers, config, func(s story) { s.archive(archive, source.URL) })
		}
		synctest.Test(t, func(t *testing.T) {
			s := unpack(t, archive)
			defer s.end()
			time.Sleep(time.Hour) // past the stamps in the archive
			for _, m := range s.machines {
				s.open(m, nil)
			}
			s.rest()
			want := strings.Split(strings.TrimSpace(string(must(os.ReadFile(filepath.Join(s.dir, archivedQuads))))), "\n")
			for i := range s.machines {
				if got := s.export(i); !slices.Equal(got, want) {
					t.Errorf("peer %d has %d quads, want %d", i, len(got), len(want))
				}
			}
			if got := s.status(1).Indexes; len(got) != 1 || got[0].Predicate != archivedIndex || !got[0].IsReady() {
				t.Errorf("the indexes are %+v", got)
			}
			s.expectArchivedSummary(2)
			s.expectArchivedWebSummary(2)
			s.do(s.insert(2, 1))
			s.expectSound(0, len(want)+1)
		})
	}
}

// expectArchivedSummary reads the shelf itself, since a query would ask the source, which is gone.
func (s story) expectArchivedSummary(i int) {
	listed := must(s.peer(i).Summaries(s.Context()))
	if len(listed) != 1 || listed[0].Triples != len(archivedSource()) || listed[0].Predicates != 1 {
		s.Fatalf("the summaries are %+v", listed)
	}
	name := sha256.Sum256([]byte(listed[0].URL))
	parts := backstage.PartsOf(s.peer(i))
	stored := shelf.Shelf{Kind: "summary", Read: parts.Keeper.Read}
	item := must(stored.Get(s.Context(), []string{hex.EncodeToString(name[:16])}, nil))[0]
	if item == nil {
		s.Fatal("the summary is not under the hash of its URL")
	}
	// An old sketch is of use only if the same triples still have the same hashes.
	budget, leave := parts.Engine.Budget()
	defer leave()
	want := must(summary.Describe(s.Context(), budget, func(visit func([]triples.Term) error) (err error) {
		for _, q := range archivedSource() {
			err = errors.Join(err, visit([]triples.Term{q.Subject, q.Predicate, q.Object}))
		}
		return err
	}))
	if got := must(summary.Decode(item.Label, item.Pieces)).Predicates; !reflect.DeepEqual(got, want) {
		s.Errorf("the summary has %+v, want %+v", got, want)
	}
}

// expectArchivedWebSummary only plans, since the document is gone. Its terms must still have the same hashes.
func (s story) expectArchivedWebSummary(i int) {
	has := archivedSource()[0]
	for pattern, want := range map[string]int{fmt.Sprint(has.Subject, has.Predicate, has.Object): 1, fmt.Sprint(has.Object, has.Predicate, has.Subject): 0} {
		q := must(s.peer(i).Query("ASK { "+pattern+" }", node.QueryOptions{Traversal: &node.Traversal{Strategy: node.TopDown}}))
		if got := must(q.Explain(s.Context())).Traversal; got.Indexed != 1 || got.Selected != want {
			s.Errorf("%s: %+v", pattern, got)
		}
	}
}

func TestAFolderOfALaterFormatIsRefusedUntouched(t *testing.T) {
	dir := unpack(t, "testdata/format-1.zip").machines[0].dir
	if err := os.WriteFile(filepath.Join(dir, "format"), fmt.Appendf(nil, "triplemesh %d\n", folder.Format+1), 0o600); err != nil {
		t.Fatal(err)
	}
	before := describe(dir)
	if _, err := node.Open(t.Context(), node.Config{Dir: dir}); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("got %v", err)
	}
	if after := describe(dir); !maps.Equal(before, after) {
		t.Errorf("before: %v\nafter: %v", before, after)
	}
}

func describe(dir string) map[string]string {
	files := map[string]string{}
	must(0, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil {
			files[path] = fmt.Sprint(info.Mode(), info.Size(), info.ModTime())
		}
		return err
	}))
	return files
}

func unpack(t *testing.T, archive string) story {
	dice := rand.New(rand.NewPCG(1, 0))
	s := story{nemesis{newWorld(t, 1, dice), dice}, t}
	files := must(zip.OpenReader(archive))
	s.do(errors.Join(os.CopyFS(s.dir, files), files.Close()))
	for range archivedPeers {
		s.add(dice, false)
	}
	return s
}

func (s story) export(i int) (lines []string) {
	for quad, err := range must(s.peer(i).Export(node.Selection{})).Quads(s.Context()) {
		lines = append(lines, must(quad, err).String())
	}
	slices.Sort(lines)
	return lines
}

func (s story) archive(path, source string) {
	must(s.peer(0).Summarize(s.Context(), source))
	must(s.peer(0).IndexWeb(s.Context(), []string{source + "?document"}, node.WebIndexOptions{}))
	s.do(s.update(0, `INSERT DATA { _:b <urn:says> "hej"@sv, "007"^^<http://www.w3.org/2001/XMLSchema#integer>, 2.50, true,
		"2001-02-03T04:05:06Z"^^<http://www.w3.org/2001/XMLSchema#dateTime>, "two\nlines" }`))
	s.do(s.peer(1).AddIndex(s.Context(), archivedIndex))
	s.do(s.peer(1).AwaitIndexes(s.Context()))
	s.do(s.update(0, "DELETE DATA "+oracle.QuadData(ring()[:2])))
	s.await("a horizon", func() bool { return s.status(0).Tombstones == 0 })
	s.close(s.machines[2], true)
	s.do(s.update(0, "DELETE DATA "+oracle.QuadData([]triples.Quad{contestedQuad(0), contestedQuad(1)})))

	unfinished := quadOf(iri("n", 0), 0)
	want := append(s.export(0), unfinished.String())
	s.chores.Go(func() { _ = s.insert(0, 0) }) // it ends in the crash
	s.awaitJournal(s.machines[0])
	s.isolate(0)
	s.close(s.machines[0], true)
	s.close(s.machines[1], true)
	s.chores.Wait()

	slices.Sort(want)
	s.do(os.WriteFile(filepath.Join(s.dir, archivedQuads), []byte(strings.Join(want, "\n")+"\n"), 0o600))
	file := must(os.Create(path))
	files := zip.NewWriter(file)
	s.do(errors.Join(files.AddFS(os.DirFS(s.dir)), files.Close(), file.Close()))
}
