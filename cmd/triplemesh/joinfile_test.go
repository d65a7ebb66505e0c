package main

import (
	"os"
	"path/filepath"
	"testing"
)

func TestPeersThatShareAFolderOfInvitationsFindEachOtherWhoeverIsLost(t *testing.T) {
	shared := t.TempDir()
	refused(t, "holds no invitation", "serve", "--data", t.TempDir(), "--join-file", shared)
	named := func(name string) *process {
		return serve(t, "--join-file", shared, "--invite-file", filepath.Join(shared, name))
	}
	founder, second := named("a"), named("b")
	founder.stop(os.Kill)
	if status := named("a").status(); status.Peers != 2 || second.status().Peers != 2 {
		t.Errorf("%+v", status)
	}
}
