package journal

import (
	"errors"
	"testing"

	"github.com/triplemesh/triplemesh/internal/disk"
	"github.com/triplemesh/triplemesh/internal/testenv"
)

func TestDraftStopsAtTheReserve(t *testing.T) {
	dir := string(testenv.Mount(t, 8<<20+16<<10))
	if _, err := Write(dir, randomChanges(3000), manyRuns); !errors.Is(err, disk.ErrFull) {
		t.Errorf("got %v", err)
	}
	wantEmpty(t, dir)
	must(t, draftOf(t, dir, randomChanges(3), oneRun).Commit(stamp))
}

func TestCommitOnAFullDiskSaysSo(t *testing.T) {
	volume := testenv.Mount(t, 9<<20)
	draft := draftOf(t, string(volume), nil, oneRun)
	volume.Fill(t)
	if err := draft.Commit(stamp); !errors.Is(err, disk.ErrFull) {
		t.Errorf("got %v", err)
	}
	must(t, draft.Remove())
}
