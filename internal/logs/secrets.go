package logs

import "regexp"

// secrets matches an invitation, and the user and password of a URL, which SPARQL's LOAD may name.
// At the end of a text, which may have been cut, the @ is not needed after a password.
var secrets = regexp.MustCompile(`(triplemesh\d+_)[\w-]{16,}|(://)[^/\s<>"]*(@)|(://[^/\s<>":]*:)[^/\s<>"]*$`)

// WithoutSecrets returns a user's text as it may be logged.
func WithoutSecrets(text string) string { return secrets.ReplaceAllString(text, "$1$2$4...$3") }
