package main

import (
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
)

func TestTheVersionIsTheReleasesOrElseTheModules(t *testing.T) {
	stamped := &debug.BuildInfo{
		Main:     debug.Module{Version: "v0.3.0"},
		Settings: []debug.BuildSetting{{Key: "vcs.revision", Value: "abc123"}, {Key: "vcs.modified", Value: "true"}},
	}
	for want, got := range map[string]build{
		"triplemesh v1.0.0\nCommit:         abc123, with changes\n": describeBuild("v1.0.0", stamped),
		"triplemesh v0.3.0\n":                              describeBuild("", stamped),
		"triplemesh devel\nCommit:         not recorded\n": describeBuild("", &debug.BuildInfo{Main: debug.Module{Version: "(devel)"}}),
	} {
		if !strings.HasPrefix(got.String(), want) {
			t.Errorf("got\n%swant\n%s", got, want)
		}
	}
}

func TestVersionIsACommandAndAFlag(t *testing.T) {
	got := decode[build](t, run(t, "version", "--json"))
	if got.Version == "" || got.Go != runtime.Version() || got.DataFolder < 1 || got.PeerProtocol < 1 {
		t.Errorf("%+v", got)
	}
	for _, word := range []string{"version", "--version"} {
		if printed := run(t, word); printed != got.String() {
			t.Errorf("%s printed\n%s", word, printed)
		}
	}
}
