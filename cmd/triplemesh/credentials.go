package main

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/remote"
	"github.com/triplemesh/triplemesh/node"
)

const credentialForms = "'URL user NAME password PASSWORD' or 'URL token TOKEN'"

// readCredentials returns those in a file, if one is named. Its errors quote only a URL, since any other word may be a misplaced secret.
func readCredentials(path string) (all []node.Credential, _ error) {
	if path == "" {
		return nil, nil
	}
	text, err := readTextFile(path)
	if err != nil {
		return nil, err
	}
	var checked []remote.Credential
	for i, line := range rdfio.Lines(text) {
		words := credentialWords(line)
		if len(words) == 0 {
			continue
		}
		credential, err := parseCredential(words)
		if all, checked = append(all, credential), append(checked, remote.Credential(credential)); err == nil {
			_, err = remote.NewClient(nil, checked) // as the peer will, but it knows no lines
		}
		if err != nil {
			return nil, fmt.Errorf("%s, line %d: %w", path, i+1, err)
		}
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%s has no credentials: write %s on a line, or leave out --credentials", path, credentialForms)
	}
	return all, nil
}

// quotedOrBare matches a word. Within quotes, a quote is written twice, so that a backslash is always itself.
var quotedOrBare = regexp.MustCompile(`"((?:[^"]|"")*)"(?:\s|$)|(\S+)`)

// credentialWords returns those before a comment.
func credentialWords(line string) (words []string) {
	for _, match := range quotedOrBare.FindAllStringSubmatch(line, -1) {
		quoted, bare := match[1], match[2]
		if strings.HasPrefix(bare, "#") {
			break
		}
		words = append(words, strings.ReplaceAll(quoted, `""`, `"`)+bare)
	}
	return words
}

func parseCredential(words []string) (c node.Credential, _ error) {
	switch {
	case len(words) == 3 && words[1] == "token":
		c = node.Credential{URL: words[0], Token: words[2]}
	case len(words) == 5 && words[1] == "user" && words[3] == "password":
		c = node.Credential{URL: words[0], User: words[2], Password: words[4]}
	default:
		return c, errors.New("write " + credentialForms + ", with double quotes around a value that has spaces or begins with #")
	}
	if remote.Check(c.URL) != nil { // whose error would quote the word
		return c, errors.New("the first word must be the URL of an endpoint, with http:// or https://")
	}
	return c, nil
}
