//go:build linux

package acceptance

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/manual"
)

const (
	defaultAddress = "127.0.0.1:7878"
	freePort       = "127.0.0.1:0"
	// Debian's packages are for this Python, whichever comes first in PATH.
	python = "/usr/bin/python3"
)

var (
	serveCommand = regexp.MustCompile(`(?m)^triplemesh serve\b.*`)
	dataFlag     = regexp.MustCompile(`^triplemesh serve --data (\S+)`)
	httpFlag     = regexp.MustCompile(`--http (\S+)`)
	localAddress = regexp.MustCompile(`(127\.0\.0\.1|localhost):\d+`)
	endpointLine = regexp.MustCompile(`http://(\S+)/sparql`)
)

// A reader follows a page in a folder, with each block in a new terminal:
//
//   - sh and python are run, and must succeed. One with "triplemesh serve" stays up;
//   - text is what the block before it prints;
//   - the note "not run: REASON" leaves a block out, and "in a clone" does so elsewhere;
//   - the note "after Ctrl-C at ADDRESS" first stops that peer.
//
// Each peer takes a free port, which then stands in for the one on the page.
type reader struct {
	*testing.T
	dir, bin string
	inClone  bool

	peers map[string]peer   // that run, by their address on the page
	kept  map[string]string // the address on the page, by data folder
}

type peer struct {
	*terminal
	address string
}

func (r reader) follow(path string) {
	r.peers, r.kept = map[string]peer{}, map[string]string{}
	blocks := manual.Blocks(string(readFile(r.T, path)))
	checked := 0
	for i, block := range blocks {
		if block.Language != "sh" && block.Language != "python" {
			continue
		}
		switch address, stops := strings.CutPrefix(block.Note, "after Ctrl-C at "); {
		case stops:
			r.interrupt(block, address)
		case strings.HasPrefix(block.Note, "not run: "), block.Note == "in a clone" && !r.inClone:
			continue
		case block.Note != "" && block.Note != "in a clone":
			r.Fatalf("line %d: unknown note %q", block.Line, block.Note)
		}
		screen := r.run(block)
		if i+1 < len(blocks) && blocks[i+1].Language == "text" {
			if checked++; !fits(screen, blocks[i+1].Text) {
				r.Errorf("%s:%d shows\n%sbut the terminal has\n%s", filepath.Base(path), blocks[i+1].Line, blocks[i+1].Text, screen)
			}
		}
	}
	if checked == 0 {
		r.Errorf("%s shows no output", path)
	}
}

// run returns the screen, with the page's addresses.
func (r reader) run(block manual.Block) string {
	var term *terminal
	if command := serveCommand.FindString(block.Text); command != "" {
		term = r.serve(block, command)
	} else {
		term = r.open(block)
		r.awaitSuccess(block, term)
	}
	return localAddress.ReplaceAllStringFunc(term.screen(), func(address string) string {
		for onPage, p := range r.peers {
			if p.address == address {
				return onPage
			}
		}
		return address
	})
}

func (r reader) serve(block manual.Block, command string) *terminal {
	data := submatch(dataFlag, command)
	onPage := cmp.Or(submatch(httpFlag, command), r.kept[data], defaultAddress)
	if _, taken := r.peers[onPage]; taken {
		r.Fatalf("line %d: %s is in use", block.Line, onPage)
	}
	block.Text = httpFlag.ReplaceAllString(block.Text, "--http "+freePort)
	term := r.open(block, "TRIPLEMESH_HTTP="+freePort)
	term.await(r.T, func() bool { return term.hasEnded() || strings.Contains(term.screen(), "Ctrl-C stops.\n") })
	if term.hasEnded() {
		r.Fatalf("line %d: the peer has ended: %v\n%s", block.Line, term.err, term.screen())
	}
	r.peers[onPage], r.kept[data] = peer{term, submatch(endpointLine, term.screen())}, onPage
	return term
}

func (r reader) interrupt(block manual.Block, onPage string) {
	p := r.peerAt(block, onPage)
	if _, err := p.keyboard.WriteString("\x03"); err != nil {
		r.Fatal(err)
	}
	r.awaitSuccess(block, p.terminal)
	delete(r.peers, onPage)
}

func (r reader) awaitSuccess(block manual.Block, term *terminal) {
	if term.await(r.T, term.hasEnded); term.err != nil {
		r.Fatalf("line %d: %v\n%s\n%s", block.Line, term.err, block.Text, term.screen())
	}
}

func (r reader) peerAt(block manual.Block, onPage string) peer {
	p, runs := r.peers[onPage]
	if !runs {
		r.Fatalf("line %d: no peer runs at %s", block.Line, onPage)
	}
	return p
}

func (r reader) open(block manual.Block, settings ...string) *terminal {
	text := localAddress.ReplaceAllStringFunc(block.Text, func(address string) string {
		if address == freePort {
			return address
		}
		return r.peerAt(block, address).address
	})
	cmd := exec.Command("bash", "-euo", "pipefail", "-c", text)
	if block.Language == "python" {
		cmd = exec.Command(python, "-c", text)
	}
	cmd.Dir = r.dir
	cmd.Env = slices.Concat(environment(), settings, []string{
		"PATH=" + r.bin + ":" + os.Getenv("PATH"), "GOBIN=" + r.bin, "TERM=xterm", "LC_ALL=C.UTF-8", "no_proxy=*",
		"TRIPLEMESH_LISTEN=/ip4/127.0.0.1/tcp/0",
		// Without a peer at the default address, a command fails, and asks no stranger there.
		"TRIPLEMESH_ENDPOINT=http://" + cmp.Or(r.peers[defaultAddress].address, freePort),
	})
	return openTerminal(r.T, cmd)
}

func submatch(pattern *regexp.Regexp, text string) string {
	if match := pattern.FindStringSubmatch(text); match != nil {
		return match[1]
	}
	return ""
}
