package langtag

import (
	"strings"
	"testing"
)

func TestIsWellFormed(t *testing.T) {
	for want, tags := range map[bool]string{
		true:  "en|EN-gb|zh-cmn-Hans-CN|es-419|de-CH-1901|sl-rozaj-biske|en-u-co-phonebk-x-a|x-private|i-klingon|en-GB-oed|zh-min-nan|de-1996|english|be-x-old|en-a-bbb-b-cc-x-1|art-lojban",
		false: "|e|en-|-en|en_GB|en GB|en--GB|abcdefghi|en-a|en-x|de-419-DE|é|i-\u212alingon|en\n|1|es-a|en-GB-US|x|en-a-b-cc|en-a-x-y|en-ninechars|en-12|i-unknown",
	} {
		for tag := range strings.SplitSeq(tags, "|") {
			if IsWellFormed(tag) != want {
				t.Errorf("%q is not %v", tag, want)
			}
		}
	}
}
