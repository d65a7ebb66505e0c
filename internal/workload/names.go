package workload

import (
	"iter"
	"slices"
	"strings"
	"unicode"
)

// The parts of names, each list with its commonest first.
var (
	onsets        = strings.Split("m,r,l,s,b,h,d,c,t,n,,g,w,k,p,j,f,v,ch,st,br,sh,gr,z,th,fr,tr,y,cl,sch,qu", ",")
	vowels        = strings.Fields("a e o i a e u i o ie ou ea y ai ee au")
	codas         = strings.Split(",,n,r,,l,s,,m,t,ll,rt,nd,ck,ng,tt,rd,ns", ",")
	givenEndings  = strings.Split(",a,,e,o,y,ie,an,el,ine,us,ette", ",")
	familyEndings = strings.Split(",,son,er,s,man,ez,ton,ley,i,ov,sen,ski,berg,ini,ova,ford,escu,poulos", ",")
	particles     = strings.Fields("de van von di al la del")
	accented      = map[rune][]rune{'a': []rune("áäåã"), 'e': []rune("éèě"), 'i': []rune("íı"), 'o': []rune("öóø"), 'u': []rune("üú"), 's': []rune("šşß"), 'c': []rune("çč"), 'n': []rune("ñń"), 'l': []rune("ł")}
)

// The sizes of the two stocks of names, about those of a country's census.
const givenNames, familyNames = 6000, 160_000

// Names yields made-up names of people. As with real ones, a few given names, family names and
// syllables are very common, some have accents, and some are an earlier name with a typo.
// Nearly all of a million are distinct. A seed always gives the same.
func Names(seed uint64, count int) iter.Seq[string] {
	return func(yield func(string) bool) {
		d := newDice(seed, 2)
		given, family := d.stock(givenNames, givenEndings), d.stock(familyNames, familyEndings)
		var earlier string
		for range count {
			name := d.fullName(given, family)
			if earlier != "" && d.chance(4) {
				name = d.misspelled(earlier)
			} else if d.chance(10) {
				earlier = name
			}
			if !yield(name) {
				return
			}
		}
	}
}

func (d dice) common(choices []string, head int) string { return choices[d.zipf(len(choices), head)] }

func (d dice) stock(size int, endings []string) (names []string) {
	for known := map[string]bool{}; len(names) < size; {
		var text string
		for range []int{1, 1, 1, 1, 2, 2}[d.IntN(6)] {
			text += d.common(onsets, 8) + d.common(vowels, 2) + d.common(codas, 2)
		}
		name := []rune(text + d.common(endings, 2))
		if at := d.IntN(len(name)); d.chance(10) && accented[name[at]] != nil {
			name[at] = accented[name[at]][d.IntN(len(accented[name[at]]))]
		}
		name[0] = unicode.ToUpper(name[0])
		if len(name) > 1 && !known[string(name)] {
			known[string(name)], names = true, append(names, string(name))
		}
	}
	return names
}

func (d dice) fullName(given, family []string) string {
	first, last := d.common(given, 8), d.common(family, 64)
	switch form := d.IntN(100); {
	case form < 25:
		first += " " + d.common(given, 8)
	case form < 45:
		first += " " + string([]rune(d.common(given, 8))[0]) + "."
	case form < 50:
		last += "-" + d.common(family, 64)
	case form < 54:
		first += " " + d.common(particles, 1)
	}
	return first + " " + last
}

// misspelled adds, drops or changes a letter, or swaps two.
func (d dice) misspelled(name string) string {
	letters := []rune(name)
	at, stray := d.IntN(len(letters)-1), rune('a'+d.IntN(26))
	switch d.IntN(4) {
	case 0:
		letters = slices.Insert(letters, at, stray)
	case 1:
		letters = slices.Delete(letters, at, at+1)
	case 2:
		letters[at] = stray
	default:
		letters[at], letters[at+1] = letters[at+1], letters[at]
	}
	return string(letters)
}
