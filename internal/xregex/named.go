package xregex

import (
	_ "embed"
	"fmt"
	"strings"
	"sync"
	"unicode"
)

var (
	anyCharacter = set{{0, unicode.MaxRune}}
	withinLine   = newSet(span{'\n', '\n'}, span{'\r', '\r'}).complement()

	// nameStart is NameStartChar of XML 1.0, fifth edition.
	nameStart = set{
		{':', ':'}, {'A', 'Z'}, {'_', '_'}, {'a', 'z'}, {0xC0, 0xD6}, {0xD8, 0xF6}, {0xF8, 0x2FF}, {0x370, 0x37D},
		{0x37F, 0x1FFF}, {0x200C, 0x200D}, {0x2070, 0x218F}, {0x2C00, 0x2FEF}, {0x3001, 0xD7FF}, {0xF900, 0xFDCF},
		{0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF},
	}
)

// shorthands has the sets of \d and its like. The capital letter is the complement.
var shorthands = sync.OnceValue(func() map[rune]set {
	sets := map[rune]set{
		's': {{'\t', '\n'}, {'\r', '\r'}, {' ', ' '}},
		'd': setOfTables(unicode.Nd),
		'w': setOfTables(unicode.L, unicode.M, unicode.N, unicode.S),
		'i': nameStart,
		'c': nameStart.union(set{{'-', '.'}, {'0', '9'}, {0xB7, 0xB7}, {0x300, 0x36F}, {0x203F, 0x2040}}),
	}
	for _, letter := range "sdwic" {
		sets[unicode.ToUpper(letter)] = sets[letter].complement()
	}
	return sets
})

//go:embed blocks.txt
var blockList string

var blocks = sync.OnceValue(func() map[string]set {
	sets := map[string]set{}
	for line := range strings.Lines(blockList) {
		var block span
		var name string
		if _, err := fmt.Sscanf(line, "%x %x %s", &block.first, &block.last, &name); err == nil {
			sets[name] = append(sets[name], block)
		}
	}
	return sets
})

// property returns the set of \p{name}. XPath has categories and IsBlock. The
// rest is Java's and PCRE's: InBlock, IsCategory, Script and IsScript.
func property(name string) (set, bool) {
	bare := name
	if strings.HasPrefix(name, "Is") || strings.HasPrefix(name, "In") {
		if block, ok := blocks()[name[2:]]; ok {
			return block, true
		}
		bare = strings.TrimPrefix(name, "Is")
	}
	for _, tables := range []map[string]*unicode.RangeTable{unicode.Categories, unicode.Scripts} {
		if table, ok := tables[bare]; ok {
			return setOfTables(table), true
		}
	}
	return nil, false
}

// isWordCharacter decides \b. XPath has no \b, so this follows the dialects that
// do, and differs from \w: an underscore is part of a word, and a symbol is not.
func isWordCharacter(r rune) bool { return unicode.In(r, unicode.L, unicode.M, unicode.Nd, unicode.Pc) }
