package logs

import (
	"regexp"
	"strings"
)

// secrets matches an invitation, and the user and password of a URL, which SPARQL's LOAD may name.
// At the end of a text, which may have been cut, the @ is not needed after a password.
var secrets = regexp.MustCompile(`(triplemesh\d+_)[\w-]{16,}|(://)[^/\s<>"]*(@)|(://[^/\s<>":]*:)[^/\s<>"]*$`)

// A key is a URL's parameter whose name says that it is secret. Others stay, since IRIs of data have them too.
var (
	withParameters = regexp.MustCompile(`://[^\s<>"?]*\?[^\s<>"]*`)
	key            = regexp.MustCompile(`(?i)([?&][\w.-]*(?:key|token|secret|pass|sig|auth)[\w.-]*=)[^&]+`)
)

// A bare parameter of an endpoint's URL may be a key too. Where a text has a SERVICE, any
// of its URLs may be an endpoint's, through a prefix or a variable.
var (
	service = regexp.MustCompile(`(?i)(^|[^\w?$:/#-]|\d)service[\s<?$#]`)
	bare    = regexp.MustCompile(`^[^=]+=*$`) // which may end in padding
)

// WithoutSecrets returns a user's text as it may be logged.
func WithoutSecrets(text string) string {
	hasService := service.MatchString(text)
	return withParameters.ReplaceAllStringFunc(secrets.ReplaceAllString(text, "$1$2$4...$3"), func(url string) string {
		if hasService {
			url = withoutBareKeys(url)
		}
		return key.ReplaceAllString(url, "$1...")
	})
}

func withoutBareKeys(url string) string {
	start, query, _ := strings.Cut(url, "?")
	parameters := strings.Split(query, "&")
	for i, parameter := range parameters {
		if bare.MatchString(parameter) {
			parameters[i] = "..."
		}
	}
	return start + "?" + strings.Join(parameters, "&")
}
