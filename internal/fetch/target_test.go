package fetch

import (
	"errors"
	"testing"
)

// Nothing in this file dials.

func TestOnlyHTTPIsATarget(t *testing.T) {
	for address, want := range map[string]error{
		"file:///data.ttl": ErrForbidden, "ftp://a.example/": ErrForbidden, "data.ttl": ErrForbidden, "urn:a": ErrForbidden, "": ErrForbidden,
		"http://:80/": ErrFailed, "http:a": ErrFailed, "http://a b/": ErrFailed, "HTTPS://a.example": nil,
	} {
		if _, err := parseTarget(address, nil); !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", address, err, want)
		}
	}
}

func TestPasswordStaysWithItsOrigin(t *testing.T) {
	from, err := parseTarget("https://me:secret@a.example/x", nil)
	if err != nil {
		t.Fatal(err)
	}
	for address, want := range map[string]bool{
		"y": true, "https://a.example/y": true, "http://a.example/y": false, "//b.example/y": false, "https://a.example:8443/": false,
	} {
		if target, err := parseTarget(address, from); err != nil || (target.User != nil) != want {
			t.Errorf("%s: got %v, error %v", address, target, err)
		}
	}
}

func TestRedact(t *testing.T) {
	for address, want := range map[string]string{
		"http://me:secret@a.example/x":  "http://a.example/x",
		"http://token@a.example/":       "http://a.example/",
		"http://me:se/cr#et@a.example/": "…@a.example/",
		"me:secret@a.example/x":         "…@a.example/x",
		"http://a.example/@é":           "http://a.example/@é",
	} {
		if got := Redact(address); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
