package xregex

import (
	"math/rand/v2"
	"strings"
	"testing"
	"unicode"
)

func TestLiterals(t *testing.T) {
	for _, c := range []struct{ pattern, flags, want string }{
		{`Titan`, "", "Titan"},
		{`^Titan$`, "", "^Titan$"},
		{`^Titan$`, "m", "Titan"},
		{`\ATi.an\z`, "m", "^Ti an$"},
		{`^kiss ß`, "i", "^KISS ß"},
		{`(?i)io`, "", "IO"},
		{`[Tt]itan`, "", "itan"},
		{`^a.b$`, "q", "^a.b$"},
		{`Ti tan\.`, "x", "Titan."},
		{`\bTi(ta)n\b`, "", "Titan"},
		{`Calli?sto`, "", "Call sto"},
		{`Cal+isto`, "", "Cal listo"},
		{`Cal{2}isto`, "", "Callisto"},
		{`^(Io|Rhea) moon\d*$`, "", " moon"},
		{`Titan|Titania`, "", "Titan"},
		{`Io|Rhea`, "", ""},
		{`(Titan)*`, "", ""},
		{`^$`, "", ""},
		{`Titan(`, "", ""},
		{`Titan`, "z", ""},
		{`(Titan)\1`, "", ""},
	} {
		var got []string
		for _, literal := range Literals(c.pattern, c.flags) {
			if literal.AtStart {
				literal.Text = "^" + literal.Text
			}
			if literal.AtEnd {
				literal.Text += "$"
			}
			got = append(got, literal.Text)
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s with %q: got %q, want %q", c.pattern, c.flags, got, c.want)
		}
	}
}

func randomPattern(random *rand.Rand, depth int) string {
	pick := func(list string) string {
		choices := strings.Split(list, "~")
		return choices[random.IntN(len(choices))]
	}
	var pattern string
	for range 1 + random.IntN(4) {
		if depth > 0 && random.IntN(4) == 0 {
			pattern += pick("(~(?:~(?i:~(?-i:~(?m:") + randomPattern(random, depth-1) + ")"
		} else {
			pattern += pick(`a~a~a~b~b~ab~A~k~ſ~ ~.~^~$~\n~\b~\A~\z~[ab]~[aA]~[a]~[^a]~[a-b-[a]]~\x61~\w~\Qa.\E~|~(?i)~\1`)
		}
		pattern += pick("~~~~~~~~?~*~+~+?~{2}~{0}~{1,2}~{2,}~{9}")
	}
	return pattern
}

func leastVariant(r rune) rune {
	least := r
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		least = min(least, other)
	}
	return least
}

func TestEveryMatchHasTheLiterals(t *testing.T) {
	random, alphabet, checked := rand.New(rand.NewPCG(1, 1)), []rune("aaaaabbbAB\u212AkSſ .\n"), 0
	for range 10_000 {
		pattern, flags := randomPattern(random, 2), []string{"", "", "i", "m", "x", "q", "smix", "iq"}[random.IntN(8)]
		literals := Literals(pattern, flags)
		if literals == nil {
			continue
		}
		re, _ := Compile(pattern, flags)
		normal := func(text string) string { return text }
		if strings.Contains(flags, "i") || strings.Contains(pattern, "(?i") {
			normal = func(text string) string { return strings.Map(leastVariant, text) }
		}
		for range 200 {
			var text string
			for range random.IntN(7) {
				if text += string(alphabet[random.IntN(len(alphabet))]); random.IntN(8) == 0 {
					text += literals[random.IntN(len(literals))].Text
				}
			}
			if matches, _ := re.Match(t.Context(), text); !matches {
				continue
			}
			checked++
			for _, l := range literals {
				whole, part := normal(text), normal(l.Text)
				if !strings.Contains(whole, part) || l.AtStart && !strings.HasPrefix(whole, part) ||
					l.AtEnd && !strings.HasSuffix(whole, part) || l.AtStart && l.AtEnd && whole != part {
					t.Fatalf("%q with %q matches %q, which lacks %+v", pattern, flags, text, l)
				}
			}
		}
	}
	if checked < 20_000 {
		t.Errorf("only %d matches were checked", checked)
	}
}
