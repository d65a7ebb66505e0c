//go:build unix

package main

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/folder"
)

func TestSecretsStayOutOfLogsErrorsHelpAndStatus(t *testing.T) {
	const token = "open-sesame"
	t.Setenv("GOLOG_LOG_LEVEL", "debug")
	first := serve(t, "--token", token)
	invitation := first.invitation()
	second := serve(t, "--token", token, "--join", invitation)
	withPassword := strings.Replace(second.endpoint, "://", "://me:"+token+"@", 1)
	run(t, "update", insertion, "--endpoint", withPassword)

	var said strings.Builder
	for _, path := range []string{"/status", "/metrics", "/sparql", "/sparql?explain=analyze&query=ASK{?s?p?o}"} {
		response, err := http.Get(second.endpoint + path)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := io.Copy(&said, response.Body); err != nil || response.StatusCode != http.StatusOK {
			t.Error(path, response.Status, err)
		}
		response.Body.Close()
	}
	starting := []string{"serve", "--data", t.TempDir(), "--http", "127.0.0.1:0", "--listen", loopback}
	for _, args := range [][]string{
		{"serve", "--help", "--join", invitation, "--token", token},
		append(starting, invitation),
		append(starting, "--join-file", invitation),
		append(starting, "--join", invitation[:len(invitation)-1]),
		{"status", "-token=" + token},
		{"status", "--endpoint", withPassword + "/elsewhere"},
		{"status", "--endpoint", withPassword + ":x"},
		{"update", insertion, "--endpoint", second.endpoint, "--token", token + "!"},
	} {
		cmd := command(t, args...)
		cmd.Env = append(cmd.Env, "TRIPLEMESH_TOKEN="+token)
		printed, _ := cmd.CombinedOutput()
		if len(printed) == 0 {
			t.Errorf("%v said nothing", args)
		}
		said.Write(printed)
	}
	for _, peer := range []*process{second, first} {
		if peer.stop(os.Interrupt); !strings.Contains(peer.log(), "DEBUG") {
			t.Errorf("no debug log:\n%s", peer.log())
		}
		said.WriteString(peer.log())
	}

	parsed, err := dht.ParseInvitation(invitation)
	if err != nil {
		t.Fatal(err)
	}
	var identity struct{ PrivateKey []byte }
	if found, err := folder.Folder(first.dir).Read(folder.Identity, &identity); !found {
		t.Fatal(err)
	}
	spellings := []string{token, invitation[len(invitation)-40 : len(invitation)-10]}
	for _, secret := range [][]byte{parsed.Secret[:12], identity.PrivateKey[:18]} {
		spellings = append(spellings, string(secret), hex.EncodeToString(secret), base64.StdEncoding.EncodeToString(secret), strings.Trim(fmt.Sprintf("%d", secret), "[]"))
	}
	for line := range strings.Lines(said.String()) {
		for _, spelling := range spellings {
			if strings.Contains(line, spelling) {
				t.Errorf("%q is in %s", spelling, line)
			}
		}
	}
}

func TestSecretFilesAreTheirOwnersAloneOrWarnedOf(t *testing.T) {
	inviteFile := writeFile(t, "invitation", "")
	cert, key := writeCertificate(t, 1, time.Unix(1, 0))
	peer := serve(t)
	peer.stop(os.Kill)
	identity := folder.Folder(peer.dir).Path(folder.Identity)
	for _, path := range []string{peer.dir, identity, inviteFile, key} {
		if err := os.Chmod(path, 0o755); err != nil {
			t.Fatal(err)
		}
	}
	peer = serveOn(t, peer.dir, "--invite-file", inviteFile, "--tls-cert", cert, "--tls-key", key)
	for _, warning := range []string{identity + " holds a secret", "chmod 600 " + shellWord(key), "clients will refuse the certificate"} {
		if !strings.Contains(peer.log(), warning) {
			t.Errorf("no %q in\n%s", warning, peer.log())
		}
	}
	inside, _ := filepath.Glob(filepath.Join(peer.dir, "*"))
	for _, path := range append(inside, peer.dir, inviteFile) {
		info, err := os.Stat(path)
		if err == nil && info.Mode() != 0o600 && info.Mode() != fs.ModeDir|0o700 {
			t.Errorf("%s has the mode %v", path, info.Mode())
		}
	}
}
