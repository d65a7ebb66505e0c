package manual

import (
	"slices"
	"strings"
	"testing"
)

var page = strings.ReplaceAll(`# A 'serve' page: [top-N](a.md), Zürich

![picture](b.png "title") and '[code](no.md)', ['named'](c.md#d), <img src="e.svg">

<!-- not run -->
'''sh
# no [heading](no.md)
'''

## Figures

'''
plain
'''

### Figures
`, "'", "`")

func TestBlocksHaveTheirNotesAndLines(t *testing.T) {
	want := []Block{{"sh", "# no [heading](no.md)\n", "not run", 6}, {"", "plain\n", "", 12}}
	if got := Blocks(page); !slices.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestCodeHasNoLinks(t *testing.T) {
	if got := Links(page); !slices.Equal(got, []string{"a.md", "b.png", "c.md#d", "e.svg"}) {
		t.Errorf("got %q", got)
	}
}

func TestAnchorsLosePunctuationAndAreNumberedWhenTheyRepeat(t *testing.T) {
	if got := Anchors(page); !slices.Equal(got, []string{"a-serve-page-top-n-zürich", "figures", "figures-1"}) {
		t.Errorf("got %q", got)
	}
}
