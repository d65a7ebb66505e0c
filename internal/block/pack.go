package block

import (
	"cmp"
	"slices"
	"sync"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// A Packer collects entries, given in key order, into blocks.
type Packer struct {
	limit int    // entries a block; 0 means MaxEntries
	draft *draft // nil between blocks
}

// Add appends an entry. It returns a block if that filled one, and else nil.
func (p *Packer) Add(e Entry) *Block {
	if p.draft == nil {
		p.draft = newDraft(e.block.index)
	}
	if p.draft.append(e); !p.draft.isFull(cmp.Or(p.limit, MaxEntries)) {
		return nil
	}
	return p.Flush()
}

// Flush returns the unfinished block, or nil if there is none.
func (p *Packer) Flush() *Block {
	if p.draft == nil {
		return nil
	}
	b := p.draft.finish()
	p.draft = nil
	return b
}

// A draft is a block in the making. Its memory is used again, and the block gets just what it needs.
type draft struct {
	index   keyspace.Index
	rows    []row
	stamps  []Stamp
	text    []byte
	offsets []uint32
	ids     []keyspace.ID
	orders  [4 * MaxJoined]uint64
	// numbers is a hash table by ID, of term numbers plus one.
	numbers [1 << draftTableBits]uint16
}

// draftTableBits leave room for three times the terms that a block can have.
const draftTableBits = 13

var drafts = sync.Pool{New: func() any { return new(draft) }}

func newDraft(index keyspace.Index) *draft {
	d := drafts.Get().(*draft)
	d.index, d.rows, d.stamps, d.text, d.offsets, d.ids = index, d.rows[:0], d.stamps[:0], d.text[:0], append(d.offsets[:0], 0), d.ids[:0]
	clear(d.numbers[:])
	return d
}

func (d *draft) isFull(limit int) bool { return len(d.rows) >= limit || len(d.text) >= fullText }

func (d *draft) append(e Entry) {
	var added row
	from := e.block
	for position, theirs := range from.rows[e.at] {
		id := from.ids[theirs]
		if n := len(d.rows); n > 0 && d.ids[d.rows[n-1][position]] == id {
			added[position] = d.rows[n-1][position]
		} else {
			added[position] = d.number(id, from.term(theirs))
		}
	}
	d.addRow(added, e.Stamp(), e.Order())
}

func (d *draft) addRow(added row, stamp Stamp, order uint64) {
	d.rows, d.stamps, d.orders[added[keyspace.Object]] = append(d.rows, added), append(d.stamps, stamp), order
}

// number adds a term if it is new.
func (d *draft) number(id keyspace.ID, text string) uint16 {
	high, low := id.Halves()
	place := (high ^ low) * 0x9e3779b97f4a7c15 >> (64 - draftTableBits)
	for ; d.numbers[place] != 0; place = (place + 1) % uint64(len(d.numbers)) {
		if number := d.numbers[place] - 1; d.ids[number] == id {
			return number
		}
	}
	d.orders[len(d.ids)] = 0
	d.ids, d.text = append(d.ids, id), append(d.text, text...)
	d.offsets, d.numbers[place] = append(d.offsets, uint32(len(d.text))), uint16(len(d.ids))
	return uint16(len(d.ids) - 1)
}

// finish ends the use of d.
func (d *draft) finish() *Block {
	b := &Block{index: d.index, rows: slices.Clone(d.rows), text: string(d.text), offsets: slices.Clone(d.offsets), ids: slices.Clone(d.ids)}
	if b.setStamps(d.stamps); d.index.HasOrder() {
		b.orders = slices.Clone(d.orders[:len(d.ids)])
	}
	if cap(d.text) <= maxTrustedSize { // else it would keep a huge literal's memory
		drafts.Put(d)
	}
	return b
}

// Pack divides entries, which are in key order, evenly among the fewest blocks.
func Pack(entries []Entry) []*Block {
	if len(entries) == 0 {
		return nil
	}
	count := (len(entries) + MaxEntries - 1) / MaxEntries
	packer := Packer{limit: (len(entries) + count - 1) / count}
	blocks := make([]*Block, 0, count)
	for _, entry := range entries {
		if full := packer.Add(entry); full != nil {
			blocks = append(blocks, full)
		}
	}
	if rest := packer.Flush(); rest != nil {
		blocks = append(blocks, rest)
	}
	return blocks
}

// Join makes one block of 1 to MaxJoined entries, which are in key order.
func Join(entries []Entry) *Block {
	d := newDraft(entries[0].block.index)
	for _, entry := range entries {
		d.append(entry)
	}
	return d.finish()
}
