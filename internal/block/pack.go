package block

import "github.com/triplemesh/triplemesh/triples"

// A Packer collects entries, given in key order, into blocks.
type Packer struct {
	// Shift is added to every stamp.
	Shift Stamp

	limit   int // entries a block; 0 means MaxEntries
	block   *Block
	numbers map[triples.ID]uint32
	text    int
}

// Add appends an entry. It returns a block if that filled one, and else nil.
func (p *Packer) Add(e Entry) *Block {
	limit := p.limit
	if limit == 0 {
		limit = MaxEntries
	}
	if p.block == nil {
		p.begin(e.block.index, limit)
	}
	if p.append(e); p.block.Len() < limit && p.text < fullText {
		return nil
	}
	return p.Flush()
}

func (p *Packer) append(e Entry) {
	b := p.block
	added := row{stamp: e.Stamp() + p.Shift}
	for position := range triples.Position(len(added.terms)) {
		added.terms[position] = p.number(e, position)
	}
	if b.index == triples.PredicateIndex {
		b.orders = append(b.orders, make([]uint64, len(b.terms)-len(b.orders))...)
		b.orders[added.terms[triples.Object]] = e.order()
	}
	b.rows = append(b.rows, added)
}

func (p *Packer) begin(index triples.Index, entries int) {
	p.block = &Block{
		index: index,
		rows:  make([]row, 0, entries),
		terms: make([]triples.Term, 0, entries),
		ids:   make([]triples.ID, 0, entries),
	}
	if p.numbers == nil {
		p.numbers = make(map[triples.ID]uint32, 2*entries)
	}
	clear(p.numbers)
	p.text = 0
}

func (p *Packer) number(e Entry, at triples.Position) uint32 {
	b, id := p.block, e.ID(at)
	if len(b.rows) > 0 {
		if above := b.rows[len(b.rows)-1].terms[at]; b.ids[above] == id {
			return above
		}
	}
	number, known := p.numbers[id]
	if !known {
		number = uint32(len(b.ids))
		p.numbers[id] = number
		b.ids, b.terms = append(b.ids, id), append(b.terms, e.Term(at))
		p.text += len(e.Term(at).Encoded())
	}
	return number
}

// Flush returns the unfinished block, or nil if there is none.
func (p *Packer) Flush() *Block {
	b := p.block
	p.block = nil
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
	var packer Packer
	packer.begin(entries[0].block.index, len(entries))
	for _, entry := range entries {
		packer.append(entry)
	}
	return packer.Flush()
}
