package xregex

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func mustCompile(t *testing.T, pattern, flags string) *Regexp {
	t.Helper()
	re, err := Compile(pattern, flags)
	if err != nil {
		t.Fatal(err)
	}
	return re
}

// Texts are separated by "¦".
var matchCases = []struct{ pattern, flags, matching, others string }{
	{``, "", "¦a", ""},
	{`^a.c$`, "", "abc¦a😀c", "a\nc¦a\rc¦abc\n¦x\nabc"},
	{`^a.c$`, "s", "a\nc¦a\rc", "ac"},
	{`^b$`, "m", "a\nb\nc¦b\n", "a\rb¦b\r\n"},
	{`^$`, "m", "¦\n¦a\n\n", "a\n¦a"},
	{`\n$|\n^`, "m", "a\n\n¦a\nb", "a\n"},
	{`^\d+$`, "", "42¦٤٢", "²¦Ⅳ"},
	{`^\w+$`, "", "été¦日本¦a+$¦e\u0301", "a_b¦a-b¦a b¦\u0378"},
	{`\s`, "", " ¦\t¦\r¦\n", "\f¦\u00a0"},
	{`^\S\D\W$`, "", "aa_", " a_¦a1_¦aaa"},
	{`^\i\c*$`, "", "_a-1.b¦é:x", "1a¦a b"},
	{`^\I\C$`, "", "1 ", "a ¦11"},
	{`^\p{Lu}\P{L}$`, "", "É1", "é1¦Éa"},
	{`\p{Cn}`, "", "\u0378", "a"},
	{`^\p{IsGreek}\p{IsLatin-1Supplement}\P{IsBasicLatin}$`, "", "αé日", "aé日¦αéa"},
	{`\p{IsPrivateUse}`, "", "\ue000¦\U00100000", "a"},
	{`^[a-z-[aeiou]]+$`, "", "xyz", "xaz¦-"},
	{`^[^a-c-[x]]$`, "", "d", "a¦x"},
	{`^[\w-[\d-[5]]]$`, "", "a¦5", "4"},
	{`[a-[a]]`, "", "", "a¦-"},
	{`^[-a][a-][+--[,]]$`, "", "--+¦aa-", "aa,"},
	{`^[a^$.|&&]$`, "", "^¦$¦&", "b"},
	{`^(?:ab){2,3}$`, "", "abab¦ababab", "ab¦abababab"},
	{`^*a$?`, "", "ba", "b"},
	{`^(|a)b{0}$`, "", "¦a", "b"},

	{`^straße k$`, "i", "STRAẞE \u212a", "STRASSE K"},
	{`^[A-Z-[IO]]$`, "i", "a¦B", "i¦O"},
	{`[^Q]`, "i", "a", "q¦Q"},
	{`\p{Lu}`, "i", "A", "a"},
	{"hello world", "x", "helloworld", "hello world"},
	{`hello[ ]world \[ a{ 2 }`, "x", "hello world[aa", "helloworld[aa"},
	{`hello\ sworld#`, "x", "hello world#", "hello world"},
	{`a.[ (\E`, "qix", `A.[ (\e`, `ab[ (\E`},

	{`^a{1500}$`, "", strings.Repeat("a", 1500), strings.Repeat("a", 1499) + "¦" + strings.Repeat("a", 1501)},
	{`^a{1001,}$`, "", strings.Repeat("a", 1001) + "¦" + strings.Repeat("a", 2500), strings.Repeat("a", 1000)},
	{`^.{2,2048}$`, "", "aa¦" + strings.Repeat("a", 2048), "a¦" + strings.Repeat("a", 2049)},
	{`^(a{40}b){40}$`, "", strings.Repeat(strings.Repeat("a", 40)+"b", 40), strings.Repeat(strings.Repeat("a", 40)+"b", 39)},

	// From other dialects.
	{`\bcaf\b`, "", "a caf.¦é caf", "café¦écaf¦caf_"},
	{`\bécole\b`, "i", "l'École", "préécole¦écoles"},
	{`é\B`, "", "été", "thé"},
	{`(?i)a(?-i:b)c`, "", "AbC", "ABC"},
	{`((?iu)a)b`, "", "Ab", "AB"},
	{`\A(?s).\z`, "m", "\n", "a\nb"},
	{`^\/\:\"\ \_\#]}$`, "", `/:" _#]}`, "/"},
	{`^[]a][\w-.]$`, "", "]-¦a.", "b-"},
	{`^\x41\u00e9\x{1F600}\f$`, "", "Aé😀\f", "A"},
	{`^\Qa.(\E+\Q\E$`, "", "a.((", "ab("},
	{`^(?<year>\pN)\p{Han}\p{IsLatin}\p{InCyrillic}$`, "", "1日éж", "1aéж"},
}

func TestMatch(t *testing.T) {
	for _, c := range matchCases {
		re := mustCompile(t, c.pattern, c.flags)
		for want, texts := range map[bool]string{true: c.matching, false: c.others} {
			for text := range strings.SplitSeq(texts, "¦") {
				if texts != "" && matches(t, re, text) != want {
					t.Errorf("%#q with %q on %.40q is not %v", c.pattern, c.flags, text, want)
				}
			}
		}
	}
}

func TestInvalidPatterns(t *testing.T) {
	for pattern := range strings.FieldsSeq(`( ) a) (? [ [a [] [^] [b-a] [a-\d] [a-[b]c] * a** a|+ (*) (?i)* {1} a{ a{} a{x} a{2,1} a{-1}
		a{1,2,3} \ \y \1 (a)\2 \p{L \xZZ \u12`) {
		if _, err := Compile(pattern, ""); !errors.Is(err, ErrInvalid) {
			t.Errorf("%s: got %v", pattern, err)
		}
	}
	if _, err := Compile("a", "g"); !errors.Is(err, ErrInvalid) {
		t.Errorf("the flag g: got %v", err)
	}
}

func TestUnsupportedPatternsNameTheConstruct(t *testing.T) {
	for pattern, want := range map[string]string{
		`(a)\1`:                                "the back-reference `\\1` cannot be supported",
		`a(?=b)`:                               "the look-around `(?=`",
		`(?<!a)b`:                              "the look-around `(?<!`",
		`(?>a)`:                                "the group `(?>`",
		`(?x)a`:                                "the group `(?x`",
		`a++`:                                  "the possessive quantifier `++`",
		`a{,3}`:                                "`{,3}`",
		`[[:alpha:]]`:                          "`[:alpha:]`",
		`[a-z&&[^b]]`:                          "`[^b]`",
		`\p{Alpha}`:                            "the property `\\p{Alpha}`",
		`a\Z`:                                  "the escape `\\Z`",
		`\uD83D`:                               "the code point `\\uD83D`",
		`a{99999999999999999999}`:              "a count as high as `{99999999999999999999}`",
		`((a{999}){999}){999}`:                 "a count as high as `{999}`",
		"\x1b(?=":                              `"\x1b(?="`,
		"[" + strings.Repeat(`\w`, 5000) + "]": tooComplex,
		strings.Repeat("(", 5000):              tooComplex,
		strings.Repeat("[a-", 500):             tooComplex,
		strings.Repeat("a", 1<<20):             tooComplex,
	} {
		_, err := Compile(pattern, "")
		if !errors.Is(err, ErrUnsupported) || !strings.Contains(err.Error(), want) || len(err.Error()) > 200 {
			t.Errorf("%.40s: got %.300v, want %s", pattern, err, want)
		}
	}
}

func TestReplace(t *testing.T) {
	const invalid = "(invalid)"
	for _, c := range []struct{ text, pattern, flags, replacement, want string }{
		{"abracadabra", "a.*a", "", "*", "*"},
		{"abracadabra", "a.*?a", "", "*", "*c*bra"},
		{"abracadabra", "a(.)", "", "a$1$1", "abbraccaddabbra"},
		{"darted", "^(.*?)d(.*)$", "", "$1c$2", "carted"},
		{"abcd", "(ab)|(a)", "", "[1=$1][2=$2]", "[1=ab][2=]cd"},
		{"ab", "(?:a)(b)", "", `$0|$1x|$2|$12|$01|\$1|\\`, `ab|bx||b2|b|$1|\`},
		{"abcdefghijk", "(a)(b)(c)(d)(e)(f)(g)(h)(i)(j)(k)", "", "$11$12$100", "ka2j0"},
		{"a.b", ".", "q", `$1\`, `a$1\b`},
		{"aaa", "^a", "", "b", "baa"},
		{" a b ", `^\s+|\s+$`, "", "", "a b"},
		{"aa\naa\n", "^a", "m", "b", "ba\nba\n"},
		{"a \nb \n", `\s+$`, "m", "", "a\nb\n"},
		{"thé vert", `\b`, "", "|", "|thé| |vert|"},
		{strings.Repeat("a", 1199) + "bc", "(.){1200}", "", "$1", "bc"},
		{strings.Repeat("a", 1300), "^a{1100,2500}?", "", "", strings.Repeat("a", 200)},
		{"abc", ".*?", "", "x", invalid},
		{"abc", "", "q", "x", invalid},
		{"abc", "x", "", "$", invalid},
		{"abc", "a", "", "$x", invalid},
		{"abc", "a", "", `\n`, invalid},
	} {
		got, err := mustCompile(t, c.pattern, c.flags).Replace(t.Context(), c.text, c.replacement, 1000)
		if errors.Is(err, ErrInvalid) {
			got = invalid
		}
		if got != c.want {
			t.Errorf("%#q by %#q in %.20q: got %q, %v", c.pattern, c.replacement, c.text, got, err)
		}
	}
}

func TestReplaceKeepsToItsLimit(t *testing.T) {
	re := mustCompile(t, "a", "")
	for limit := range 10 {
		if got, err := re.Replace(t.Context(), "xaax", "<$0>", limit); errors.Is(err, ErrTooLong) != (limit < len("x<a><a>x")) {
			t.Errorf("limit %d: got %q, %v", limit, got, err)
		}
	}
}

func TestThousandsOfGroupsMatchButDoNotReplace(t *testing.T) {
	re := mustCompile(t, strings.Repeat("(a)|", 3000)+`\bé`, "")
	if _, err := re.Replace(t.Context(), "é", "", 10); !errors.Is(err, ErrUnsupported) || !matches(t, re, "é") {
		t.Errorf("got %v", err)
	}
}

func TestCacheIsBounded(t *testing.T) {
	if first, again := mustCompile(t, "a+", ""), mustCompile(t, "a+", ""); first != again {
		t.Error("a pattern was compiled twice")
	}
	const most = maxCacheBytes / bytesPerEntry
	for i := range most + 100 {
		mustCompile(t, strconv.Itoa(i), "")
	}
	if len(cache.outcomes) > most {
		t.Errorf("%d patterns are kept", len(cache.outcomes))
	}
}

// checkMachine compares the machine with package regexp, where that is right.
func checkMachine(t *testing.T, pattern, flags, text string) {
	t.Helper()
	re, err := compile(pattern, flags)
	if err != nil {
		if !errors.Is(err, ErrInvalid) && !errors.Is(err, ErrUnsupported) {
			t.Fatalf("%#q: %v", pattern, err)
		}
		return
	}
	got, want := newMachine(t.Context(), re.program(), text, re.native.NumSubexp()).find(0), re.native.FindStringSubmatchIndex(text)
	if re.suitsNative(text) && !slices.Equal(got, want) {
		t.Fatalf("%#q with %q on %q: got %v, want %v", pattern, flags, text, got, want)
	}
	if same, err := re.Replace(t.Context(), text, "$0", len(text)); !re.matchesEmpty && !re.literal && !errors.Is(err, ErrUnsupported) && same != text {
		t.Fatalf("%#q replaced by itself in %q: got %q, %v", pattern, text, same, err)
	}
}

func TestMachineAgreesWithPackageRegexp(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	some := func(most int, choices ...string) (text string) {
		for range random.IntN(most + 1) {
			text += choices[random.IntN(len(choices))]
		}
		return text
	}
	pieces := strings.Fields(`a a b . [^a] (a|ab) (b*) (a|) (?:.b) ^ $ \b \B \n * + ? *? {2} {0,2} |`)
	for range 20000 {
		checkMachine(t, some(6, pieces...), some(2, "s", "m", "i"), some(8, "a", "a", "b", "B", " ", "\n", "€"))
	}
}

func FuzzCompile(f *testing.F) {
	for _, c := range matchCases {
		f.Add(c.pattern, c.flags, c.matching[:min(len(c.matching), 30)])
	}
	f.Fuzz(func(t *testing.T, pattern, flags, text string) { checkMachine(t, pattern, flags, text) })
}

func matches(t *testing.T, re *Regexp, text string) bool {
	t.Helper()
	found, err := re.Match(t.Context(), text)
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func TestALongSearchEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	text := strings.Repeat("a", 1<<20)
	if _, err := mustCompile(t, "a.*c|a", "").Replace(ctx, text, "x", len(text)); !errors.Is(err, context.Canceled) {
		t.Errorf("many searches: %v", err)
	}
	if _, err := mustCompile(t, "(a|b){1,900}c", "").Match(ctx, text); !errors.Is(err, context.Canceled) {
		t.Errorf("one long search: %v", err)
	}
}
