package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/node"
)

func TestCredentialsAreReadAsPeopleWriteThem(t *testing.T) {
	got, err := readCredentials(writeFile(t, "logins", "\ufeff# ours\r\n\r\n"+
		"http://a.example/sparql\tuser alice  password a#b\\c\"d # since May\r\n"+
		"  https://b.example/ token t0ken\n"+
		`https://c.example/ user "Bob B" password "# ""x"" \"`+"\r\n"+
		`https://d.example/ user key password ""`))
	want := []node.Credential{
		{URL: "http://a.example/sparql", User: "alice", Password: `a#b\c"d`},
		{URL: "https://b.example/", Token: "t0ken"},
		{URL: "https://c.example/", User: "Bob B", Password: `# "x" \`},
		{URL: "https://d.example/", User: "key"},
	}
	if !slices.Equal(got, want) || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestAMistakeInCredentialsNamesItsLineAndNoSecret(t *testing.T) {
	for line, want := range map[string]string{
		"sesame":                      "URL token TOKEN",
		"http://b.example/ me sesame": "URL token TOKEN",
		"http://b.example/ user me password open sesame":  "double quotes",
		"http://b.example/ user me password #sesame":      "double quotes",
		"sesame token http://b.example/":                  "must be the URL",
		"http://me:sesame@b.example/ token sesame":        "no user, password or parameters",
		"http://b.example/?key=sesame token sesame":       "no user, password or parameters",
		"http://b.example/ user me:sesame password again": "colon",
		`http://b.example/ token ""`:                      "or a token",
		"http://b.example/ token sesame\x1b":              "control character",
		"http://b.example/ token sesame\xff":              "UTF-8",
		"http://a.example/ token sesame":                  "the same URL",
	} {
		_, err := readCredentials(writeFile(t, "logins", "http://a.example/ token first\n"+line))
		if err == nil || !strings.Contains(err.Error(), "line 2") || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "sesame") {
			t.Errorf("%q: got %v, want %q", line, err, want)
		}
	}
}

func TestCredentialsMayHaveAnyLineEnd(t *testing.T) {
	for _, end := range []string{"\n", "\r\n", "\r"} {
		text := "# ours" + end + "http://a.example/ token a # old" + end + "http://b.example/ token b" + end
		if got, err := readCredentials(writeFile(t, "logins", text)); len(got) != 2 || err != nil {
			t.Errorf("%q: got %q, %v", end, got, err)
		}
		if _, err := readCredentials(writeFile(t, "logins", text+"wrong")); err == nil || !strings.Contains(err.Error(), "line 4") {
			t.Errorf("%q: got %v", end, err)
		}
	}
}

func TestAFileWithNoCredentialsIsRefused(t *testing.T) {
	for _, text := range []string{"", " \n", "# http://a.example/ token a\n"} {
		if _, err := readCredentials(writeFile(t, "logins", text)); err == nil || !strings.Contains(err.Error(), "has no credentials") {
			t.Errorf("%q: got %v", text, err)
		}
	}
}
