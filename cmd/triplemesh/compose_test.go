//go:build compose

// The tag keeps building an image out of the everyday tests.

package main

import (
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/node"
)

func findCompose(t *testing.T) []string {
	if exec.Command("docker", "info").Run() == nil {
		for _, compose := range [][]string{{"docker", "compose"}, {"docker-compose"}} {
			if exec.Command(compose[0], append(compose[1:], "version")...).Run() == nil {
				return compose
			}
		}
	}
	testenv.Missing(t, "Docker with Compose")
	return nil
}

func TestComposeRunsFivePeersThatKeepTheirData(t *testing.T) {
	const peers = 5
	data, program, root := basicData(t), findCompose(t), testenv.Root(t)
	project := "triplemesh-test-" + strings.ToLower(rand.Text()[:8])
	goImage := project + "-go"
	compose := func(args ...string) string {
		t.Helper()
		cmd := exec.Command(program[0], slices.Concat(program[1:], []string{"--project-name", project}, args)...)
		cmd.Dir, cmd.Env = root, append(os.Environ(), "GO_IMAGE="+goImage, "HTTP_PORT=0")
		return strings.TrimSpace(output(t, cmd))
	}
	status := func(i int) node.Status {
		return decode[node.Status](t, compose("exec", "-T", fmt.Sprint("peer", i+1), "triplemesh", "status", "--json"))
	}
	up := func() (endpoint string) {
		compose("up", "--detach")
		await(t, "all peers to be healthy", func() bool {
			states := output(t, exec.Command("docker", "ps", "--filter", "label=com.docker.compose.project="+project, "--format", "{{.Status}}"))
			return strings.Count(states, "(healthy)") == peers
		})
		return "http://" + compose("port", "peer1", "7878")
	}

	output(t, exec.Command(filepath.Join(root, ".ci", "go-image"), goImage))
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(compose("logs"))
		}
		compose("down", "--volumes", "--rmi", "local")
		// The build stage inherits the label of the image that it starts from.
		output(t, exec.Command("docker", "image", "prune", "--all", "--force", "--filter", "label=triplemesh.go-image="+goImage))
	})
	endpoint := up()
	if !strings.HasPrefix(endpoint, "http://127.0.0.1:") {
		t.Errorf("HTTP is published at %s", endpoint)
	}

	refused(t, "token", "load", "--endpoint", endpoint, writeFile(t, "a.nt", "<e:s> <e:p> <e:o> ."))
	token := compose("exec", "-T", "peer1", "triplemesh", "token")
	run(t, append([]string{"load", "--endpoint", endpoint, "--token", token}, data...)...)
	checkRealAnswers(t, endpoint, "basic")
	checkCopies(t, basicEntries, settledEntries(t, peers, status))

	compose("kill", "peer3")
	checkRealAnswers(t, endpoint, "basic")
	compose("down")
	checkRealAnswers(t, up(), "basic")
	checkCopies(t, basicEntries, settledEntries(t, peers, status))
}
