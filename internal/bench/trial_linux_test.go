//go:build trial

package main

import (
	"os"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/virtuoso"
)

func TestEveryPartOnSmallData(t *testing.T) {
	if err := virtuoso.Find(); err != nil {
		t.Skip(err)
	}
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	var report strings.Builder
	err := run(t.Context(), strings.Fields("-sets generated -sizes 5k,50k -write-size 5k -loads 1 -runs 1 -budget 0 -burst 100ms"), &report)
	if err != nil {
		t.Fatalf("%v\n%s", err, &report)
	}
	for _, target := range append(targets, replaceTarget) {
		wantLines(t, report.String(), target.what)
	}
	if left, err := os.ReadDir(temporary); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}
