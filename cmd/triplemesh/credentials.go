package main

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/triplemesh/triplemesh/node"
)

const credentialForms = "'URL user NAME password PASSWORD' or 'URL token TOKEN'"

// readCredentials returns those in a file, if one is named. Its errors quote nothing, since any word may be a misplaced secret.
func readCredentials(path string) (all []node.Credential, _ error) {
	if path == "" {
		return nil, nil
	}
	text, err := readTextFile(path)
	if err != nil {
		return nil, err
	}
	lineOf := map[string]int{}
	for i, line := range strings.Split(text, "\n") {
		words := credentialWords(line)
		if len(words) == 0 {
			continue
		}
		credential, err := parseCredential(words)
		if earlier := lineOf[credential.URL]; err == nil && earlier > 0 {
			err = fmt.Errorf("line %d has this URL already", earlier)
		}
		if err != nil {
			return nil, fmt.Errorf("%s, line %d: %w", path, i+1, err)
		}
		all, lineOf[credential.URL] = append(all, credential), i+1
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
	switch address, err := url.Parse(c.URL); {
	case err != nil || address.Hostname() == "" || address.Scheme != "http" && address.Scheme != "https":
		return c, errors.New("the first word must be a URL that begins with http:// or https://")
	case address.User != nil:
		return c, errors.New("give the user and the password after the URL, not in it")
	case c.User == "" && c.Token == "":
		return c, fmt.Errorf("the %s is empty", words[1])
	case strings.Contains(c.User, ":"):
		return c, errors.New("HTTP allows no colon in a user's name")
	case slices.ContainsFunc(words, func(word string) bool { return strings.ContainsFunc(word, unicode.IsControl) }):
		return c, errors.New("it has a control character")
	}
	return c, nil
}
