package workload

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
)

// dice draw with integers alone, which come out the same on every processor.
type dice struct{ *rand.Rand }

func newDice(seed, stream uint64) dice { return dice{rand.New(rand.NewPCG(seed, stream))} }

func (d dice) chance(percent int) bool { return d.IntN(100) < percent }

// between includes both ends.
func (d dice) between(low, high int) int { return low + d.IntN(high-low+1) }

// zipf draws a rank below n, with a chance near 1/(rank+head): the ranks form
// bands that double in width, and all bands are as likely. The first has head ranks.
func (d dice) zipf(n, head int) int {
	for bands := bits.Len(uint((n + head - 1) / head)); ; {
		width := head << d.IntN(bands)
		if rank := width - head + d.IntN(width); rank < n {
			return rank
		}
	}
}

// more adds up to count draws of zipf to ranks, and no rank twice.
func (d dice) more(ranks []int, count, n, head int) []int {
	for range min(count, n) {
		if rank := d.zipf(n, head); !slices.Contains(ranks, rank) {
			ranks = append(ranks, rank)
		}
	}
	return ranks
}

var syllables = strings.Fields("an ber ca del en for gi ha is jo ka lin mar no or pe qui ro sen ta ul ve wen xa yor zu")

// vocabularySize is that of a pocket dictionary.
const vocabularySize = 15000

// word spells a number. No two numbers have the same word.
func word(n int) string {
	var text string
	for n += len(syllables); n > 0; n /= len(syllables) {
		text += syllables[n%len(syllables)]
	}
	return text
}

func capital(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

// phrase has some words that are common and many that are rare, as real text does.
func (d dice) phrase(fewest, most int) string {
	words := make([]string, d.between(fewest, most))
	for i := range words {
		words[i] = word(d.zipf(vocabularySize, 4))
	}
	return capital(strings.Join(words, " "))
}
