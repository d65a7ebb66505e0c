package web

import (
	"strings"
	"testing"
)

func TestRules(t *testing.T) {
	const all = "User-agent: *\n"
	for name, c := range map[string]struct{ text, allowed, disallowed string }{
		"own group":           {all + "Disallow: /\nUser-agent: other\nUser-agent: TripleMesh/1.0\n\nUser-agent: more\nDisallow: /a", "/b", "/a"},
		"own groups merge":    {"User-agent: triplemesh\nDisallow: /a\nUser-agent: x\nDisallow: /b\nUser-agent: triplemesh\nDisallow: /c", "/b", "/a /c"},
		"empty own group":     {all + "Disallow: /\nUser-agent: triplemesh\nDisallow:", "/a", ""},
		"similar names":       {"User-agent: triple\nUser-agent: triplemesh-x\nDisallow: /a\n" + all + "Disallow: /b", "/a", "/b"},
		"bad lines":           {"Disallow: /a\n" + all + "Crawl-delay: soon\nCrawl-delay: NaN\nnonsense\nDisallow: /b\nAllow: /*\xff", "/a", "/b"},
		"loose spelling":      {"\uFEFFuser-agent : * # all\rDISALLOW:/a#b\r\n\tDisallow : b", "/c", "/a /b"},
		"longest wins":        {all + "Disallow: /\nAllow: /a\nDisallow: /a/b", "/a /a/c", "/ /b /a/b/c"},
		"equal rules":         {all + "Disallow: /a\nAllow: /a", "/a", ""},
		"everything":          {all + "Disallow: *", "", "/ /a"},
		"wildcards":           {all + "Disallow: /a*.ttl$\nDisallow: *?edit", "/b/a.ttl /a.ttl.gz /a-ttl", "/a/b.ttl /b?edit=1"},
		"wildcards by length": {all + "Allow: /*.rdf\nDisallow: /secret\nDisallow: /*?\nAllow: /doc", "/a.rdf /doc?a", "/secret/a.rdf /a?b"},
		"only the root":       {all + "Disallow: /\nAllow: /$", "/", "/a/"},
		"escapes":             {all + "Disallow: /Zoë\nDisallow: /%7ea\nDisallow: /b%2fc\nDisallow: /d%2A\nDisallow: /e$f", "/b/c /dd", "/Zo%c3%ab /Zoë /~a /%7E%61 /b%2Fc /d* /e$f"},
		"dot segments":        {all + "Disallow: /a", "/a/../b", "/b/../a"},
	} {
		r := parseRules(c.text)
		for paths, want := range map[string]bool{c.allowed: true, c.disallowed: false} {
			for path := range strings.FieldsSeq(paths) {
				if target, _ := parse(home + path); r.allow(target) != want {
					t.Errorf("%s: %s is allowed: %v", name, path, !want)
				}
			}
		}
	}
}
