package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/sys/unix"

	"github.com/triplemesh/triplemesh/internal/limits"
)

// A capped peer dies if its heap, stacks and other private memory pass a size.
// The files that Badger maps do not count.
type capped struct{ *process }

func serveCapped(t *testing.T, capMiB uint64, args ...string) capped {
	t.Helper()
	if build, _ := debug.ReadBuildInfo(); slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector takes many times the memory")
	}
	// The heap is laid out for the processors, and grows in steps of 64 MiB.
	t.Setenv("GOMAXPROCS", "2")
	p := capped{serve(t, args...)}
	if err := unix.Prlimit(p.cmd.Process.Pid, unix.RLIMIT_DATA, &unix.Rlimit{Cur: capMiB << 20, Max: capMiB << 20}, nil); err != nil {
		t.Fatal(err)
	}
	return p
}

var peakLine = regexp.MustCompile(`VmHWM:\s+(\d+) kB`)

// try runs one case, sees that the peer is as well as before, and logs what the case took.
func (p capped) try(name string, test func()) {
	p.t.Helper()
	begin := time.Now()
	test()
	took := time.Since(begin)
	p.want(http.StatusOK, "ok", p.request(http.MethodGet, "/healthz", "", nil))
	await(p.t, "the scratch files to go", func() bool { return len(p.scratchFiles()) == 0 })
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	if err != nil {
		p.t.Fatal(err)
	}
	peak, _ := strconv.Atoi(string(peakLine.FindSubmatch(status)[1]))
	p.t.Logf("%-32s %6.2f s, resident at most %d MiB so far", name, took.Seconds(), peak>>10)
}

func (p capped) scratchFiles() []string {
	files, _ := filepath.Glob(filepath.Join(p.dir, "spill", "*"))
	return files
}

func (p capped) request(method, path, mediaType string, body io.Reader) *http.Request {
	r, err := http.NewRequestWithContext(p.t.Context(), method, p.endpoint+path, body)
	if err != nil {
		p.t.Fatal(err)
	}
	r.Header.Set("Content-Type", mediaType)
	return r
}

func (p capped) query(text string) *http.Request {
	r := p.request(http.MethodPost, "/sparql", "application/sparql-query", strings.NewReader(text))
	r.Header.Set("Accept", "text/csv, application/n-triples")
	return r
}

func (p capped) upload(format string, document io.Reader) *http.Request {
	return p.request(http.MethodPost, "/store?default&format="+format, "", document)
}

func (p capped) send(r *http.Request) *http.Response {
	p.t.Helper()
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		p.t.Fatalf("%v\n%.2000s", err, p.log())
	}
	return response
}

// want sends a request, and looks for some words in its short answer.
func (p capped) want(status int, words string, r *http.Request) {
	p.t.Helper()
	response := p.send(r)
	defer response.Body.Close()
	if body, err := io.ReadAll(response.Body); response.StatusCode != status || !bytes.Contains(body, []byte(words)) || err != nil {
		p.t.Errorf("got %s, %.300q and the error %v; want %d with %q", response.Status, body, err, status, words)
	}
}

// wantLines reads a long answer, hands each line to check unless that is nil, and reports whether the peer spilled.
func (p capped) wantLines(count int, r *http.Request, check func(number int, line string) bool) (hasSpilled bool) {
	p.t.Helper()
	response := p.send(r)
	defer response.Body.Close()
	lines, number := bufio.NewScanner(response.Body), 0
	for ; lines.Scan(); number++ {
		if response.StatusCode != http.StatusOK || check != nil && !check(number, lines.Text()) {
			p.t.Fatalf("%s: line %d is %.300q", response.Status, number, lines.Text())
		}
		hasSpilled = hasSpilled || number%4096 == 0 && len(p.scratchFiles()) > 0
	}
	if number != count || lines.Err() != nil {
		p.t.Fatalf("got %d lines and the error %v, want %d\n%.2000s", number, lines.Err(), count, p.log())
	}
	return hasSpilled
}

// loadNumbers streams triples that give each subject below count its number.
func (p capped) loadNumbers(count int) {
	p.t.Helper()
	document, writer := io.Pipe()
	go func() {
		buffered := bufio.NewWriter(writer)
		for i := range count {
			fmt.Fprintf(buffered, "<urn:%d> <urn:n> %[1]d .\n", i)
		}
		writer.CloseWithError(buffered.Flush())
	}()
	p.want(http.StatusOK, strconv.Itoa(count), p.upload("turtle", document))
}

// bomb returns zstd that unpacks to 16 GiB of spaces.
func bomb(t *testing.T) io.Reader {
	encoder, err := zstd.NewWriter(nil)
	if err != nil {
		t.Fatal(err)
	}
	return bytes.NewReader(bytes.Repeat(encoder.EncodeAll(bytes.Repeat([]byte{' '}, 4<<20), nil), 4<<10))
}

func repeated(count int, format string) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format, i, i+1)
	}
	return text.String()
}

func TestTextBeyondALimitIsRefusedUnderAMemoryCap(t *testing.T) {
	const bad, large = http.StatusBadRequest, http.StatusRequestEntityTooLarge
	p, times := serveCapped(t, 1024), strings.Repeat
	document := func(format, text string) *http.Request { return p.upload(format, strings.NewReader(text)) }
	const rdf = `<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">`
	laughs := `<!DOCTYPE r [<!ENTITY e30 "ha">` + repeated(30, `<!ENTITY e%d "&e%d;&e%[2]d;">`) + "]>" + rdf + `<rdf:Description rdf:value="&e0;"/></rdf:RDF>`
	for _, c := range []struct {
		name    string
		status  int
		words   string
		request *http.Request
	}{
		{"request size", large, "16 MiB", p.query("ASK {}" + times(" ", limits.RequestBytes))},
		{"query nesting", bad, "nested more than 1000", p.query("ASK " + times("{", 1<<20))},
		{"operator chain", bad, "more than 10000 operators", p.query("ASK { FILTER(1" + times("+1", 1<<16) + ") }")},
		{"steps", large, "10000 steps", p.query("ASK {" + times("?s ?p ?o .", limits.Steps+1) + "}")},
		{"memory for parsing", large, "512 MiB for one query", p.query("ASK { ?s ?p (" + times("1 ", 3<<20) + ") }")},
		{"computed string", large, "64 MiB", p.query(`SELECT ?v30 { BIND("ab" AS ?v0) ` + repeated(30, "BIND(CONCAT(?v%d, ?v%[1]d) AS ?v%[2]d)") + "}")},
		{"term size", large, "64 MiB", document("turtle", `<urn:s> <urn:p> "`+times("x", limits.TermBytes+1)+`" .`)},
		{"document nesting", bad, "limit of 10000", document("turtle", "<urn:s> <urn:p> "+times("(", 1<<20))},
		{"JSON-LD nesting", bad, "limit of 1000", document("jsonld", times(`{"urn:p":`, 1<<16))},
		{"XML entities", large, "entities expand", document("rdfxml", laughs)},
		{"decompression ratio", large, "1000 times its size", p.upload("turtle", bomb(t))},
		{"decompression window", large, "256 MiB of memory", document("turtle", "\x28\xb5\x2f\xfd\x00\xa0\x01\x00\x00")}, // of 1 GiB
	} {
		p.try(c.name, func() { p.want(c.status, c.words, c.request) })
	}
	p.try("Content-Encoding", func() {
		packed := p.upload("turtle", bomb(t))
		packed.Header.Set("Content-Encoding", "zstd")
		p.want(large, "1000 times its size", packed)
	})
	p.want(http.StatusOK, "false", p.query("ASK { ?s ?p ?o }"))
}

func TestQueriesKeepTheLimitsOfTheirFlagsUnderAMemoryCap(t *testing.T) {
	const side, large = 250, http.StatusRequestEntityTooLarge
	const pairs = "{ ?s <urn:n> ?a . ?t <urn:n> ?b BIND(?a * 250 + ?b AS ?v) }"
	p := serveCapped(t, 512, "--query-memory", "64MiB", "--spill-space", "16MiB")
	p.loadNumbers(side)
	p.try("sort", func() {
		isInOrder := func(number int, line string) bool { return number == 0 || line == strconv.Itoa(side*side-number) }
		p.wantLines(1+side*side, p.query("SELECT ?v "+pairs+" ORDER BY DESC(?v)"), isInOrder)
	})
	p.try("scratch space", func() {
		p.want(large, "16 MiB of disk", p.query("SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i } ORDER BY ?i"))
	})
	p.try("memory of a query", func() {
		arms := strings.Repeat("{ ?s <urn:p> ?t } UNION ", 100) + "{}"
		p.want(large, "32 MiB for one query", p.query("SELECT * { { SELECT * "+pairs+" LIMIT 99999 } "+arms+" }"))
	})

	hasty := serveCapped(t, 512, "--query-time", "200ms")
	hasty.loadNumbers(side)
	hasty.try("time of a query", func() {
		hasty.want(http.StatusGatewayTimeout, "limit of 200ms", hasty.query("SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?o ?p }"))
	})
}
