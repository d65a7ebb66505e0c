//go:build compose

// The tag keeps building an image out of the everyday tests.

package main

import (
	"crypto/rand"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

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

// A project is the peers of docker-compose.yml, under a name of their own.
type project struct {
	*testing.T
	name, root string
	program    []string
}

func newProject(t *testing.T) project {
	p := project{t, "triplemesh-test-" + strings.ToLower(rand.Text()[:8]), testenv.Root(t), findCompose(t)}
	output(t, exec.Command(filepath.Join(p.root, ".ci", "go-image"), p.name+"-go"))
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(p.compose("logs"))
		}
		p.compose("down", "--volumes", "--rmi", "local")
		// The build stage inherits the label of the image that it starts from.
		p.docker("image", "prune", "--all", "--force", "--filter", "label=triplemesh.go-image="+p.name+"-go")
	})
	return p
}

func (p project) docker(args ...string) string {
	p.Helper()
	return strings.TrimSpace(output(p, exec.Command("docker", args...)))
}

func (p project) compose(args ...string) string {
	p.Helper()
	cmd := exec.Command(p.program[0], slices.Concat(p.program[1:], []string{"--project-name", p.name}, args)...)
	cmd.Dir, cmd.Env = p.root, append(os.Environ(), "GO_IMAGE="+p.name+"-go", "HTTP_PORT=0", "REPAIR_AFTER=10s")
	return strings.TrimSpace(output(p, cmd))
}

func (p project) container(peer int) string {
	return p.docker("ps", "--all", "--quiet", "--filter", "label=com.docker.compose.project="+p.name, "--filter", fmt.Sprint("label=com.docker.compose.service=peer", peer))
}

// up returns the endpoint of the first peer.
func (p project) up() string {
	p.compose("up", "--detach")
	await(p, "all peers to be healthy", atLeisure(func() bool {
		return strings.Count(p.docker("ps", "--filter", "label=com.docker.compose.project="+p.name, "--format", "{{.Status}}"), "(healthy)") == 5
	}))
	return "http://" + p.compose("port", "peer1", "7878")
}

// try runs the command in a container, and returns all that it prints.
func try(container string, args ...string) (string, error) {
	printed, err := exec.Command("docker", append([]string{"exec", container, "triplemesh"}, args...)...).CombinedOutput()
	return string(printed), err
}

// settled waits until some containers hold three copies of so many entries.
func (p project) settled(entries int, containers ...string) {
	p.Helper()
	checkCopies(p.T, entries, settledEntries(p, len(containers), func(i int) node.Status {
		return decode[node.Status](p, p.docker("exec", containers[i], "triplemesh", "status", "--json"))
	}))
}

func (p project) healed(entries int, peers ...int) {
	p.Helper()
	var containers []string
	for _, peer := range peers {
		containers = append(containers, p.container(peer))
	}
	start := time.Now()
	p.settled(entries, containers...)
	p.Logf("peers %v settled after %v", peers, time.Since(start).Round(time.Second))
}

var cutOff = flag.Duration("cut-off", 0, "keep a container cut off for so long, and not only until it is replaced")

func TestComposeHealsWithNoCommandGiven(t *testing.T) {
	data, p := basicData(t), newProject(t)
	endpoint := p.up()
	if !strings.HasPrefix(endpoint, "http://127.0.0.1:") {
		t.Errorf("HTTP is published at %s", endpoint)
	}
	refused(t, "token", "load", "--endpoint", endpoint, writeFile(t, "a.nt", "<e:s> <e:p> <e:o> ."))
	token := p.compose("exec", "-T", "peer1", "triplemesh", "token")
	run(t, append([]string{"load", "--endpoint", endpoint, "--token", token}, data...)...)
	p.healed(basicEntries, 1, 2, 3, 4, 5)

	t.Log("a container is killed")
	p.compose("kill", "peer3")
	runTool(t, "answers.py", endpoint+"/sparql", testenv.Shared(t, "queries", "basic"))
	p.healed(basicEntries, 1, 2, 4, 5)
	p.up()
	p.healed(basicEntries, 1, 2, 3, 4, 5)

	t.Log("a container is cut off")
	lone, network := p.container(4), p.name+"_default"
	p.docker("network", "disconnect", network, lone)
	written := 0
	for end := time.Now().Add(*cutOff); written == 0 || time.Now().Before(end); written++ {
		p.docker("exec", p.container(2), "triplemesh", "update", fmt.Sprintf("INSERT DATA { <e:many> <e:wrote> %d }", written))
		if printed, err := try(lone, "update", "INSERT DATA { <e:lone> <e:wrote> 0 }"); err == nil || !strings.Contains(printed, "cannot be reached") || strings.Contains(printed, "journal") {
			t.Fatalf("on the lone side: %v: %s", err, printed)
		}
	}
	t.Logf("%d writes were tried on each side", written)
	if printed, err := try(lone, "query", "--partial", "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"); err != nil || !strings.Contains(printed, staleWarning) {
		t.Errorf("on the lone side: %v: %s", err, printed)
	}
	p.healed(basicEntries+3*written, 1, 2, 3, 5)
	p.docker("network", "connect", "--alias", "peer4", network, lone)
	p.healed(basicEntries+3*written, 1, 2, 3, 4, 5)
	p.docker("exec", lone, "triplemesh", "update", "DELETE WHERE { ?side <e:wrote> ?n }")

	t.Log("the founder loses its volume")
	p.compose("rm", "--stop", "--force", "peer1")
	p.docker("volume", "rm", p.name+"_peer1")
	endpoint = p.up()
	p.healed(basicEntries, 1, 2, 3, 4, 5)
	t.Log(p.docker("exec", lone, "triplemesh", "check"))
	runTool(t, "answers.py", endpoint+"/sparql", testenv.Shared(t, "queries", "basic"))
}
