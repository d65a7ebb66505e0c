package logs

import "regexp"

// secrets matches an invitation, and the user and password of a URL, which SPARQL's LOAD may name.
// At the end of a text, which may have been cut, the @ is not needed after a password.
var secrets = regexp.MustCompile(`(triplemesh\d+_)[\w-]{16,}|(://)[^/\s<>"]*(@)|(://[^/\s<>":]*:)[^/\s<>"]*$`)

// A key is a URL's parameter whose name says that it is secret. Others stay, since IRIs of data have them too.
var (
	withParameters = regexp.MustCompile(`://[^\s<>"?]*\?[^\s<>"]*`)
	key            = regexp.MustCompile(`(?i)([?&][\w.-]*(?:key|token|secret|pass|sig|auth)[\w.-]*=)[^&]+`)
)

// WithoutSecrets returns a user's text as it may be logged.
func WithoutSecrets(text string) string {
	return withParameters.ReplaceAllStringFunc(secrets.ReplaceAllString(text, "$1$2$4...$3"), func(url string) string {
		return key.ReplaceAllString(url, "$1...")
	})
}
