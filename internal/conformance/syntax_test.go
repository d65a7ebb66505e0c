package conformance

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/triplemesh/triplemesh/internal/remote/remotetest"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/w3c"
)

// reachesOut finds what would make a peer look for a public host.
var reachesOut = regexp.MustCompile(`(?i)\bLOAD\b`)

func (c testCase) checkSyntax(o *overlay, valid bool) error {
	content, err := os.ReadFile(c.Action)
	if err != nil {
		return err
	}
	kind, text := "query", string(content)
	if filepath.Ext(c.Action) == ".ru" {
		kind = "update"
	}
	if strings.HasPrefix(c.id, "sparql11/syntax-fed/") { // whose endpoints are relative IRIs
		text = "BASE <" + remotetest.New(o.t, remotetest.Quads(nil), remotetest.Quirks{}).URL + "> " + text
	} else if reachesOut.MatchString(text) && parses(kind, text, w3c.FileIRI(c.Action)) {
		if !valid {
			return errors.New("it parses, and should not")
		}
		return nil
	}

	if err := o.hold(nil); err != nil {
		return err
	}
	o.dirty = valid && kind == "update"
	got, err := o.send(operation(kind, text))
	switch {
	case err != nil:
		return err
	case !valid && got.status != http.StatusBadRequest:
		o.dirty = true
		return fmt.Errorf("%s: got %v, want 400", c.Action, got)
	case valid && got.status/100 != 2:
		return fmt.Errorf("%s: got %v, want success", c.Action, got)
	}
	return nil
}

func parses(kind, text, base string) bool {
	var err error
	if kind == "update" {
		_, err = sparql.ParseUpdate(text, base)
	} else {
		_, err = sparql.ParseQuery(text, base)
	}
	return err == nil
}
