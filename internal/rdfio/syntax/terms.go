package syntax

import (
	"fmt"
	"hash/maphash"
	"strconv"
	"strings"
	"unicode/utf8"
	"unsafe"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/langtag"
	"github.com/triplemesh/triplemesh/triples"
)

// XSD is the namespace of the literals that the grammars abbreviate.
const XSD = "http://www.w3.org/2001/XMLSchema#"

// Borrow views a buffer as a string, for use before the buffer next changes.
// The constructors of triples copy their arguments, so a term costs one allocation.
func Borrow(buffer []byte) string { return unsafe.String(unsafe.SliceData(buffer), len(buffer)) }

// terms makes the IRIs and blank nodes of one input.
type terms struct {
	seed   maphash.Seed
	recent [recentIRIs]triples.Term

	label       []byte // starts with the input's prefix and "_"
	labelPrefix int
	generated   uint64
	documents   int
}

func newTerms(blankPrefix string) terms {
	// A prefix holds no "_", so labels differ even where one prefix starts another.
	label := []byte(blankPrefix + "_")
	return terms{seed: maphash.MakeSeed(), label: label, labelPrefix: len(label)}
}

// IRI reuses the term of an IRI seen lately, as most are.
func (m *terms) IRI(text string) triples.Term {
	if len(text) > maxRecentIRIBytes {
		return triples.IRI(text)
	}
	slot := &m.recent[maphash.String(m.seed, text)%recentIRIs]
	if slot.Value() != text {
		*slot = triples.IRI(text)
	}
	return *slot
}

// Blank returns the node for a label that Turtle allows.
func (m *terms) Blank(label string) triples.Term {
	m.label = append(m.label[:m.labelPrefix], label...)
	return triples.Blank(Borrow(m.label))
}

// NewBlank starts its labels with "-", as no written label can.
func (m *terms) NewBlank() triples.Term {
	m.generated++
	m.label = strconv.AppendUint(append(m.label[:m.labelPrefix], '-'), m.generated, 10)
	return triples.Blank(Borrow(m.label))
}

// EndDocument ends the scope of the labels given to ScopedBlank.
func (m *terms) EndDocument() { m.documents++ }

// ScopedBlank returns the node for any label in the current one of several
// joined documents. The node's own label can be written in every format.
func (m *terms) ScopedBlank(label string) triples.Term {
	first, _ := utf8.DecodeRuneInString(label)
	switch {
	case label == "" || !IsLabelStart(first) || strings.ContainsFunc(label, func(r rune) bool { return !IsNamePart(r) }):
		label = fmt.Sprintf("-%d--%x", m.documents, label)
	case m.documents > 0:
		label = fmt.Sprintf("-%d-%s", m.documents, label)
	}
	return m.Blank(label)
}

var iriBytes = SetOf(func(r rune) bool { return !iri.IsBanned(r) })

// Resolve returns the absolute IRI for a reference that no lexer has checked.
// The advice names the format's way to declare a base.
func Resolve(at Position, base, reference, advice string) (string, error) {
	if !iri.IsAbsolute(reference) {
		if base == "" {
			return "", NoBase(at, reference, advice)
		}
		reference = iri.Resolve(base, reference)
	}
	for i := range len(reference) {
		if c := reference[i]; !iriBytes[c] && c < utf8.RuneSelf {
			return "", at.Errorf("found %s in the IRI <%s>; write it as %%%02X", DescribeCharacter(rune(c)), Printable(reference), c)
		}
	}
	return reference, at.CheckSize(len(reference))
}

// NoBase returns the error for a relative IRI that cannot be resolved.
func NoBase(at Position, reference, advice string) error {
	return at.Errorf("found the relative IRI <%s> and no base to resolve it against; give one with --base or %s",
		Printable(reference), advice)
}

// Tagged returns a literal with a language tag, or refuses a malformed tag.
func (o *Output) Tagged(at Position, text, tag string) (triples.Term, error) {
	if !langtag.IsWellFormed(tag) {
		return o.Spoil(at.Errorf(
			"found the malformed language tag %s, expected one in BCP 47 syntax, such as en, pt-BR or zh-Hant", Quoted(tag)))
	}
	return triples.Tagged(text, tag), nil
}
