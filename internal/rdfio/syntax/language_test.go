package syntax

import (
	"strings"
	"testing"
)

func TestLanguageTagSyntax(t *testing.T) {
	for want, tags := range map[bool]string{
		true: `en EN-gb es-419 zh-Hant-TW zh-min-nan de-1996 sl-rozaj-biske english be-x-old x-private
			en-a-bbb-b-cc-x-1 i-Klingon en-GB-oed art-lojban`,
		false: `e 1 es-a en- -en en--GB en_US en-GB-US en-x x en-a-b-cc en-a-x-y ninechars en-ninechars en-12 i-unknown`,
	} {
		for tag := range strings.FieldsSeq(tags) {
			if got := IsWellFormedTag(tag); got != want {
				t.Errorf("IsWellFormedTag(%q) = %v, want %v", tag, got, want)
			}
		}
	}
}
