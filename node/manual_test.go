package node_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestTheManualShowsTheExampleAndItsOutput(t *testing.T) {
	example := strings.ReplaceAll(string(must(os.ReadFile("example_program_test.go"))), "\t// ", "")
	blocks := regexp.MustCompile("(?ms)^```(?:go|text)\n(.*?)^```$").FindAllStringSubmatch(string(must(os.ReadFile("../docs/go.md"))), -1)
	if len(blocks) != 2 {
		t.Errorf("docs/go.md has %d blocks of code and output", len(blocks))
	}
	for _, block := range blocks {
		if !strings.Contains(example, block[1]) {
			t.Errorf("the example lacks\n%s", block[1])
		}
	}
}
