// Package spill keeps a peer's queries within their memory. It counts what each
// holds, and has a sorter, a set and a list that go on in a scratch file when
// that is too much. It knows nothing of what the items are.
//
// A [Pool] is the peer's, a [Budget] one query's part of it, and a [Claim] the
// part of one structure. The nil Budget has no limit, and never spills.
package spill

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/dustin/go-humanize"

	"github.com/triplemesh/triplemesh/internal/limits"
)

// Settings size a pool, in bytes.
type Settings struct {
	// Dir is the scratch folder, which nothing else may use.
	Dir string
	// A query fails beyond QueryMemory, or if all together are beyond TotalMemory.
	QueryMemory, TotalMemory int64
	// SortMemory is what a query may hold before it spills.
	SortMemory int64
	// Space bounds all scratch files together.
	Space int64
}

// A Pool is the memory and the scratch space of all queries on one peer.
type Pool struct {
	settings      Settings
	memory, space atomic.Int64 // in use

	mu      sync.Mutex
	budgets map[uint64]*Budget
}

// Open removes what a peer that was killed has left in the scratch folder.
func Open(settings Settings) (*Pool, error) {
	// File by file, since the folder may be a link to another disk, or its mount point.
	files, err := os.ReadDir(settings.Dir)
	for i := 0; i < len(files) && err == nil; i++ {
		if name := files[i].Name(); strings.HasSuffix(name, scratchSuffix) {
			err = os.Remove(filepath.Join(settings.Dir, name))
		}
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("cannot empty the scratch folder: %w", err)
	}
	return &Pool{settings: settings, budgets: map[uint64]*Budget{}}, nil
}

// A Budget is what one query uses on one peer. It is safe for concurrent use.
type Budget struct {
	pool    *Pool
	members int // guarded by pool.mu
	memory  atomic.Int64
	scratch scratch
}

// Join returns the budget of a query. When the last who joined has left, its
// claims are void and its scratch file is removed.
func (p *Pool) Join(query uint64) (b *Budget, leave func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if b = p.budgets[query]; b == nil {
		b = &Budget{pool: p, scratch: scratch{pool: p}}
		p.budgets[query] = b
	}
	b.members++
	return b, func() {
		if p.isLastToLeave(query, b) {
			p.memory.Add(-b.memory.Load())
			b.scratch.remove()
		}
	}
}

func (p *Pool) isLastToLeave(query uint64, b *Budget) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if b.members--; b.members == 0 {
		delete(p.budgets, query)
	}
	return b.members == 0
}

// Admits reports whether a query has a budget already, or fewer than most others have.
func (p *Pool) Admits(query uint64, most int) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.budgets) < most || p.budgets[query] != nil
}

// Queries returns the number that have a budget.
func (p *Pool) Queries() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.budgets)
}

// InUse returns the bytes of memory and of scratch space that all queries have.
func (p *Pool) InUse() (memory, space int64) { return p.memory.Load(), p.space.Load() }

// Reserve sets memory aside for a request that has no budget yet. It fails like [Claim.Need].
func (p *Pool) Reserve(bytes int) (release func(), _ error) {
	claim := (&Budget{pool: p}).Claim()
	if err := claim.Need(bytes); err != nil {
		claim.Release()
		return nil, err
	}
	return claim.Release, nil
}

func (p *Pool) errQuery() error {
	return fmt.Errorf("%w: the query needs more memory than the limit of %s for one query on a peer; narrow it, or raise --query-memory",
		limits.ErrTooLarge, humanize.IBytes(uint64(p.settings.QueryMemory)))
}

func (p *Pool) errTotal() error {
	return fmt.Errorf("%w: the queries on a peer need more memory than the limit of %s for all of them; ask again later, or raise --query-memory",
		limits.ErrTooLarge, humanize.IBytes(uint64(p.settings.TotalMemory)))
}
