//go:build compose && trial

package main

import (
	"os/exec"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/testenv"
)

var blocked = regexp.MustCompile(`blocked|limit exceeded`)

// libp2p exempts loopback from its limits for each address, so only peers with addresses of their own can meet them.
func TestTwentyContainersJoinAndLoadWithinTheResourceLimits(t *testing.T) {
	data, p := basicData(t), newProject(t)
	t.Setenv("GOLOG_LOG_LEVEL", "error,rcmgr=debug") // which tells of all that it blocks
	endpoint := p.up()
	var containers []string
	for peer := range 5 {
		containers = append(containers, p.container(peer+1))
	}
	image, invitation := p.docker("inspect", "--format", "{{.Image}}", containers[0]), p.docker("exec", containers[0], "triplemesh", "invite")
	for len(containers) < 20 {
		container := p.docker("run", "--detach", "--network", p.name+"_default", "--dns", "127.0.0.1", "--no-healthcheck",
			"--env", "GOLOG_LOG_LEVEL", "--env", "TRIPLEMESH_JOIN="+invitation, image, "serve")
		t.Cleanup(func() { p.docker("rm", "--force", container) })
		containers = append(containers, container)
	}
	await(t, "all to have joined", func() bool {
		return !slices.ContainsFunc(containers, func(container string) bool {
			_, err := try(container, "health")
			return err != nil
		})
	})
	start := time.Now()
	run(t, append([]string{"load", "--endpoint", endpoint, "--token", p.docker("exec", containers[0], "triplemesh", "token")}, data...)...)
	t.Logf("loaded in %v", time.Since(start).Round(time.Second))
	p.settled(basicEntries, containers...)
	runTool(t, "answers.py", endpoint+"/sparql", testenv.Shared(t, "queries", "basic"))
	t.Log(p.docker("exec", containers[19], "triplemesh", "check"))
	for _, container := range containers {
		if printed, err := exec.Command("docker", "logs", container).CombinedOutput(); err != nil || blocked.Match(printed) {
			t.Errorf("%v: %s", err, printed)
		}
	}
}
