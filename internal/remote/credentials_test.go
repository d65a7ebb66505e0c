package remote

import (
	"strings"
	"testing"
)

func TestClosestCredentialIsChosen(t *testing.T) {
	ring, err := newKeyring([]Credential{{URL: "https://h", Token: "host"}, {URL: "https://h:443/a/b/", Token: "b"}, {URL: "https://H/a", Token: "a"}})
	if err != nil {
		t.Fatal(err)
	}
	for url, want := range map[string]string{
		"https://h/a": "a", "https://h:443/a/c?x=/a/b": "a", "https://h/a/b": "b", "https://h/%61/./b/c": "b", "https://h/ab": "host", "https://h": "host",
		"https://h/a/../c": "host", "https://h/a/%2e%2E/c": "host", "https://h/a/..;/c": "host", "https://h/a%2Fb": "host", "https://h/a/%252e%252e/c": "host", `https://h/a/..\c`: "host",
		"http://h/a": "", "https://h:8443/a": "", "https://h.example/a": "", "https://h@other/a": "",
	} {
		target, err := parseAddress(url)
		if err != nil {
			t.Fatal(err)
		}
		if got := ring.find(target).Token; got != want {
			t.Errorf("%s gets %q, want %q", url, got, want)
		}
	}
}

func TestBadCredentialsAreRefused(t *testing.T) {
	for words, list := range map[string][]Credential{
		"http://":           {{URL: "h", Token: "secret"}},
		"no user":           {{URL: "http://me:secret@h", Token: "secret"}},
		"parameters":        {{URL: "http://h?key=secret", Token: "secret"}},
		`".."`:              {{URL: "http://h/a/..", Token: "secret"}},
		"needs either":      {{URL: "http://h"}},
		"or a token":        {{URL: "http://h", User: "me", Token: "secret"}},
		"colon":             {{URL: "http://h", User: "me:secret"}},
		"control character": {{URL: "http://h", Token: "secret\r\nHost: other"}},
		"another":           {{URL: "http://h/a", Token: "secret"}, {URL: "http://h:80/a/", Token: "secret"}},
	} {
		if _, err := NewClient(nil, list); err == nil || !strings.Contains(err.Error(), words) || strings.Contains(err.Error(), "secret") {
			t.Errorf("got %v, want %q", err, words)
		}
	}
}

func TestCredentialsAreKnownWithoutARequest(t *testing.T) {
	client := newClient(t, Credential{URL: "https://h/a", Token: "t"})
	for url, want := range map[string]bool{
		"https://h/a/b?x=1": true, "http://me@other": true, "http://:word@other": true, "https://h/b": false, "http://h/a": false, "http://@other": false, "%": false,
		"https://h/a/b?format=json": true, "http://other?format=json&timeout": false, "http://me@other?query=ASK": true,
		"http://other?key=k": true, "http://other?key=~abcd": true, "http://other?k": true, "http://other?k==": true, "http://other?format=a;key=k": true,
	} {
		if client.HasCredentials(url) != want {
			t.Errorf("%s: want %v", url, want)
		}
	}
}
