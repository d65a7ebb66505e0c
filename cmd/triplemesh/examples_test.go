package main

import (
	"cmp"
	"io"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/manual"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/web/webtest"
)

var (
	optionsLine   = regexp.MustCompile(`^# options: *(\S*)`)
	wordOrComment = regexp.MustCompile(`'([^']*)'|"([^"]*)"|(#.*)|(\S+)`)
)

// Each page that has a csv block gets an empty overlay, and its blocks are run in turn:
//
//   - turtle is loaded; after "<!-- at URL -->", into another overlay that stands for that endpoint;
//     after "<!-- served at URL -->", it is a document on a host that stands for that one;
//   - sparql is a query or an update, whose first line may be "# options: " and request parameters;
//   - csv is the result of the query before it, in any order unless that has ORDER BY;
//   - of sh, the lines that start with "triplemesh index" or "triplemesh web" are run.
func TestTheExamplesOfTheManualGiveWhatItShows(t *testing.T) {
	paths, err := filepath.Glob("../../docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	pages := 0
	for _, file := range paths {
		page, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		if blocks := manual.Blocks(string(page)); slices.ContainsFunc(blocks, func(b manual.Block) bool { return b.Language == "csv" }) {
			pages++
			t.Run(filepath.Base(file), func(t *testing.T) { runExamples(t, blocks) })
		}
	}
	if pages == 0 {
		t.Error("no page has an example with its result")
	}
}

func runExamples(t *testing.T, blocks []manual.Block) {
	peer, web := serve(t), webtest.New(t, 1, webtest.Options{})
	var query *sparql.Query // of the block before, if that is one
	var result string
	var endpoints []string // as the page has them, and as they are
	for _, b := range blocks {
		var parsed *sparql.Query
		b.Text = strings.NewReplacer(endpoints...).Replace(b.Text)
		switch b.Language {
		case "turtle":
			file := writeFile(t, "example.ttl", b.Text)
			if address, isOutside := strings.CutPrefix(b.Note, "at "); isOutside {
				endpoints = append(endpoints, address, serve(t, file).endpoint+"/sparql")
			} else if address, isServed := strings.CutPrefix(b.Note, "served at "); isServed {
				host, name := path.Split(address)
				endpoints = append(endpoints, host, web.Host(0)+"/")
				web.Handle(web.Host(0)+"/"+name, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, file) }))
			} else {
				peer.run("load", file)
			}
		case "sparql":
			parsed, _ = sparql.ParseQuery(b.Text, "") // else it is an update, or the peer says what is wrong
			result = peer.sendExample(b, parsed)
		case "csv":
			if query == nil {
				t.Fatalf("line %d: a result must follow a query", b.Line)
			}
			got, want := strings.Split(strings.ReplaceAll(result, "\r\n", "\n"), "\n"), strings.Split(b.Text, "\n")
			if len(query.OrderBy) == 0 {
				slices.Sort(got[1:])
				slices.Sort(want[1:])
			}
			if !slices.Equal(got, want) {
				t.Errorf("line %d: got\n%swant\n%s", b.Line, result, b.Text)
			}
		case "sh":
			for line := range strings.Lines(b.Text) {
				if strings.HasPrefix(line, "triplemesh index") || strings.HasPrefix(line, "triplemesh web") {
					peer.run(wordsOf(line)[1:]...)
				}
			}
		}
		query = parsed
	}
}

func wordsOf(line string) (words []string) {
	for _, match := range wordOrComment.FindAllStringSubmatch(line, -1) {
		if isComment := match[3] != ""; !isComment {
			words = append(words, cmp.Or(match[1], match[2], match[4]))
		}
	}
	return words
}

// sendExample posts a block, which is an update if query is nil, and returns the response.
func (p *process) sendExample(b manual.Block, query *sparql.Query) string {
	p.t.Helper()
	target := p.endpoint + "/sparql"
	if options := optionsLine.FindStringSubmatch(b.Text); options != nil {
		target += "?" + options[1]
	}
	request, err := http.NewRequestWithContext(p.t.Context(), http.MethodPost, target, strings.NewReader(b.Text))
	if err != nil {
		p.t.Fatal(err)
	}
	request.Header.Set("Accept", "text/csv, */*;q=0.1")
	if request.Header.Set("Content-Type", "application/sparql-query"); query == nil {
		request.Header.Set("Content-Type", "application/sparql-update")
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		p.t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode >= http.StatusMultipleChoices {
		p.t.Fatalf("line %d: %s, %v\n%s", b.Line, response.Status, err, body)
	}
	return string(body)
}
