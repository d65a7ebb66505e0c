package httpapi

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/web"
)

// CheckDocument refuses what is not one URL that a traversal can read.
func CheckDocument(url string) error {
	if _, ok := web.Locate(url); !ok || strings.ContainsFunc(url, unicode.IsSpace) || strings.ContainsAny(url, `<>"`) {
		return fmt.Errorf("%.200q is not one http or https URL without spaces, a user or a password", fetch.Redact(url))
	}
	return nil
}

var (
	// A # within a URL begins its fragment.
	comment = regexp.MustCompile(`(^|\s)#.*`)
	wrapped = regexp.MustCompile(`^(?:<(.*)>|"(.*)")$`)
)

// ParseDocuments reads a list with a URL on each line, bare or in angle brackets or quotes, among blank lines and comments.
func ParseDocuments(list string) (urls []string, _ error) {
	for i, line := range rdfio.Lines(list) {
		if line = strings.TrimSpace(comment.ReplaceAllString(line, "")); line == "" {
			continue
		}
		url := strings.TrimSpace(wrapped.ReplaceAllString(line, "$1$2"))
		if err := CheckDocument(url); err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
		urls = append(urls, url)
	}
	return urls, nil
}
