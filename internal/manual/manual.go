// Package manual reads Markdown pages, so that tests can hold the product to
// them. It knows only the Markdown that this project's pages use.
package manual

import (
	"fmt"
	"regexp"
	"strings"
)

// A Block is fenced code.
type Block struct {
	Language, Text string
	Note           string // the HTML comment on the line above, which readers do not see
	Line           int
}

var (
	fencedCode = regexp.MustCompile("(?ms)^(?:<!-- ([^\n]*) -->\n)?(```)(\\w*)\n(.*?)^```$")
	codeSpan   = regexp.MustCompile("``.+?``|`[^`\n]+`")
	link       = regexp.MustCompile(`\]\(([^)\s]+)[^)]*\)|\b(?:src|href)="([^"]+)"`)
	heading    = regexp.MustCompile(`(?m)^#{1,6} +(.+?) *$`)
	notInSlug  = regexp.MustCompile(`\]\([^)]*\)|[^\pL\pN_ -]`)
)

// Blocks returns the code of a page, in order.
func Blocks(page string) (blocks []Block) {
	for _, at := range fencedCode.FindAllStringSubmatchIndex(page, -1) {
		block := Block{Language: page[at[6]:at[7]], Text: page[at[8]:at[9]], Line: 1 + strings.Count(page[:at[4]], "\n")}
		if at[2] >= 0 {
			block.Note = page[at[2]:at[3]]
		}
		blocks = append(blocks, block)
	}
	return blocks
}

// Links returns the targets of a page's links and images.
func Links(page string) (targets []string) {
	prose := codeSpan.ReplaceAllString(fencedCode.ReplaceAllString(page, ""), "")
	for _, match := range link.FindAllStringSubmatch(prose, -1) {
		targets = append(targets, match[1]+match[2])
	}
	return targets
}

// Anchors returns the names that GitHub gives to a page's headings.
func Anchors(page string) (anchors []string) {
	seen := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(fencedCode.ReplaceAllString(page, ""), -1) {
		slug := strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-")
		if earlier := seen[slug]; earlier > 0 {
			anchors = append(anchors, fmt.Sprint(slug, "-", earlier))
		} else {
			anchors = append(anchors, slug)
		}
		seen[slug]++
	}
	return anchors
}
