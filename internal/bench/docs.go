package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

const (
	docsPage    = "performance.md"
	beginMarker = "<!-- Begin of what internal/bench writes -->\n"
	endMarker   = "<!-- End of what internal/bench writes -->\n"

	loadPlotName = "performance-load.svg"
)

func (r *setResult) plotName() string {
	return "performance-" + strings.ToLower(strings.ReplaceAll(r.name, " ", "-")) + ".svg"
}

// readDocs returns what stands before and after the figures, with the markers.
func readDocs(folder string) (before, after string, err error) {
	path := filepath.Join(folder, docsPage)
	text, err := os.ReadFile(path)
	if err != nil {
		return "", "", err
	}
	before, rest, _ := strings.Cut(string(text), beginMarker)
	_, after, found := strings.Cut(rest, endMarker)
	if !found {
		return "", "", fmt.Errorf("%s needs these two lines:\n%s%s", path, beginMarker, strings.TrimSpace(endMarker))
	}
	return before + beginMarker, endMarker + after, nil
}

func writeDocs(folder string, r *report) error {
	before, after, err := readDocs(folder)
	if err != nil {
		return err
	}
	files := map[string]string{docsPage: before + "\n" + r.markdown(true) + "\n" + after}
	if len(r.sets) > 0 {
		files[loadPlotName] = loadPlot(r.sets)
	}
	for _, set := range r.sets {
		if len(set.ratios(onOne)) > 0 {
			files[set.plotName()] = ratioPlot(set)
		}
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o644); err != nil {
			return err
		}
	}
	return nil
}
