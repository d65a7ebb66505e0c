package terminal

import (
	"sync"
	"time"

	"github.com/mattn/go-runewidth"
	"github.com/schollz/progressbar/v3"
)

const (
	barSteps, widestBar = 1000, 30
	// barFigures is the room for the percentage and the time.
	barFigures = 20
)

// A Bar shows progress on one line of a screen that redraws. It is safe for
// concurrent use, and ignores the errors of a terminal that has gone.
type Bar struct {
	mu        sync.Mutex
	bar       *progressbar.ProgressBar // nil once it has ended
	label     string
	labelRoom int
}

// NewBar returns one that fits the line, since one that wraps cannot be erased.
func (s Screen) NewBar() *Bar {
	width := max(1, min(widestBar, (s.Width-barFigures)/2))
	return &Bar{labelRoom: max(1, s.Width-barFigures-width), bar: progressbar.NewOptions(barSteps,
		progressbar.OptionSetWriter(s),
		progressbar.OptionSetPredictTime(false),
		progressbar.OptionSetWidth(width),
		progressbar.OptionThrottle(50*time.Millisecond))}
}

// Show draws a share from 0 to 1, after a label of any text.
func (b *Bar) Show(label string, share float64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.bar == nil {
		return
	}
	if label != b.label {
		b.label = label
		b.bar.Describe(runewidth.Truncate(Printable(label), b.labelRoom, cutMark))
	}
	_ = b.bar.Set(min(int(share*barSteps), barSteps-1))
}

// End erases the bar for good.
func (b *Bar) End() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.bar != nil {
		_ = b.bar.Clear()
		b.bar = nil
	}
}
