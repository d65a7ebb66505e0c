package spill

const (
	// smallQuery is what a query may hold even on a peer whose memory is used up,
	// so that large queries do not take the small ones down with them.
	smallQuery = 256 << 10

	// A structure spills only once it has one part in fairShare of the memory for
	// sorting. Else one that came late would write a run for every few rows.
	fairShare = 8
	// leastRun takes the place of that share when memory is running out.
	leastRun = 256 << 10
)

// A Claim is the memory of one structure. It is for one goroutine at a time.
type Claim struct {
	budget *Budget
	held   int64
}

// Claim returns an empty claim.
func (b *Budget) Claim() Claim { return Claim{budget: b} }

// Held returns the bytes that are claimed.
func (c *Claim) Held() int { return int(c.held) }

func (c *Claim) add(bytes int64) (query, total int64) {
	if c.held += bytes; c.budget == nil {
		return 0, 0
	}
	return c.budget.memory.Add(bytes), c.budget.pool.memory.Add(bytes)
}

// Need counts bytes that cannot be spilled. Its error is a [limits.ErrTooLarge] that names the limit.
func (c *Claim) Need(bytes int) error { return c.check(c.add(int64(bytes))) }

func (c *Claim) check(query, total int64) error {
	switch {
	case c.budget == nil:
		return nil
	case query > c.budget.pool.settings.QueryMemory:
		return c.budget.pool.errQuery()
	case total > c.budget.pool.settings.TotalMemory && query > smallQuery:
		return c.budget.pool.errTotal()
	default:
		return nil
	}
}

// Grow is Need for a structure that can spill, and reports whether it now must.
func (c *Claim) Grow(bytes int) (isFull bool, _ error) {
	query, total := c.add(int64(bytes))
	if c.budget == nil {
		return false, nil
	}
	s := &c.budget.pool.settings
	isShort := query > s.QueryMemory/2 || total > s.TotalMemory/2
	if query > s.SortMemory && c.held >= s.SortMemory/fairShare || isShort && c.held >= leastRun {
		return true, nil
	}
	return false, c.check(query, total)
}

// GrowTo is Grow for a structure that grows often, by little, to a size. It lets a
// thousandth go uncounted, since all queries count in one place.
func (c *Claim) GrowTo(bytes int) (isFull bool, _ error) {
	if growth := bytes - c.Held(); growth > bytes>>10 {
		return c.Grow(growth)
	}
	return false, nil
}

// Free gives some bytes back.
func (c *Claim) Free(bytes int) {
	if bytes != 0 {
		c.add(-int64(bytes))
	}
}

// Release gives all back. The claim can be used again.
func (c *Claim) Release() { c.Free(c.Held()) }
