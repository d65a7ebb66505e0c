package iri

import "testing"

func TestResolve(t *testing.T) {
	const page = "http://host/one/two/page?q#top"
	for _, c := range []struct{ base, reference, want string }{
		{page, "", "http://host/one/two/page?q"},
		{page, "#", "http://host/one/two/page?q#"},
		{page, "?", "http://host/one/two/page?"},
		{page, "x?a/../b#c/./d", "http://host/one/two/x?a/../b#c/./d"},
		{page, ".", "http://host/one/two/"},
		{page, "..", "http://host/one/"},
		{page, "../../../x", "http://host/x"},
		{page, "/a/./b/../c", "http://host/a/c"},
		{page, "..x/.y", "http://host/one/two/..x/.y"},
		{page, "a//../b", "http://host/one/two/a/b"},
		{page, "//other/a/../b", "http://other/b"},
		{page, "./a:b", "http://host/one/two/a:b"},
		{page, "Zoë%7e", "http://host/one/two/Zoë%7e"},
		{page, "HTTP://Host/a/../b", "HTTP://Host/a/../b"},
		{"http://host", "x", "http://host/x"},
		{"file:///a/b", "c", "file:///a/c"},
		{"urn:isbn:1", "#part", "urn:isbn:1#part"},
		{"tag:a", "../b", "tag:b"},
	} {
		if got := Resolve(c.base, c.reference); got != c.want {
			t.Errorf("Resolve(%q, %q) = %q, want %q", c.base, c.reference, got, c.want)
		}
	}
}

func TestIsAbsolute(t *testing.T) {
	for iri, want := range map[string]bool{
		"http://host/": true, "a+b-c.1:": true,
		"": false, "word": false, ":x": false, "1a:x": false, "a/b:c": false, "//host": false,
	} {
		if got := IsAbsolute(iri); got != want {
			t.Errorf("IsAbsolute(%q) = %v, want %v", iri, got, want)
		}
	}
}
