//go:build trial

package faults

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/testenv"
)

// Each sabotage is compiled into a simulation of its own, so the product has no switch for it.
var sabotages = []struct{ name, file, sound, broken string }{
	{"fencing", "internal/replica/fence.go", " || !theirs.Includes(mine)", ""},
	{"tombstones", "internal/replica/fence.go", "k.noteGrowth(admitted)", "k.noteGrowth(admitted); for _, r := range admitted { _ = k.store.Purge(r, 1<<62) }"},
	{"journal", "internal/ingest/ingest.go", "range interrupted {", "range interrupted[:0] {"},
	{"horizon", "internal/replica/horizon.go", "if horizon == 0 ||", "if horizon >= 0 ||"},
	{"leases", "internal/replica/view.go", "v.hasLease && ", ""},
}

var (
	violation  = regexp.MustCompile(`write lost|delete undone|copies differ|wrong answer`)
	failedSeed = regexp.MustCompile(`run it again with -seed (\d+)`)
)

func TestTheCheckerNoticesSabotage(t *testing.T) {
	root := testenv.Root(t)
	for _, s := range sabotages {
		t.Run(s.name, func(t *testing.T) {
			path, dir := filepath.Join(root, s.file), t.TempDir()
			source := string(must(os.ReadFile(path)))
			if strings.Count(source, s.sound) != 1 {
				t.Fatalf("%s no longer has %q once", s.file, s.sound)
			}
			broken, overlay := filepath.Join(dir, "broken.go"), filepath.Join(dir, "overlay.json")
			for name, content := range map[string][]byte{
				broken:  []byte(strings.Replace(source, s.sound, s.broken, 1)),
				overlay: must(json.Marshal(map[string]map[string]string{"Replace": {path: broken}})),
			} {
				if err := os.WriteFile(name, content, 0o600); err != nil {
					t.Fatal(err)
				}
			}
			output, _ := exec.CommandContext(t.Context(), "go", "test", "-overlay", overlay, "-vet=off", "-timeout=0", "-failfast", "-run", "Promises", ".", "-seeds", "300").CombinedOutput()
			if !violation.Match(output) {
				t.Fatalf("nothing was noticed:\n%s", output)
			}
			t.Logf("seed %s: %s", failedSeed.FindSubmatch(output)[1], violation.Find(output))
		})
	}
}
