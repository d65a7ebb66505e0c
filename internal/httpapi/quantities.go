package httpapi

import (
	"math"
	"strconv"
	"time"

	"github.com/dustin/go-humanize"
)

// longestTime keeps a number of seconds within what a Duration holds.
const longestTime = 365 * 24 * time.Hour

// These return zero for a parameter that is left out or empty, and refuse one that says zero.

func (p parameters) count(name string) (int, error) {
	n, err := strconv.Atoi(p.Get(name))
	if p.Get(name) != "" && (err != nil || n < 1) {
		return 0, badRequest("%s is a whole number above zero, not %q", name, p.Get(name))
	}
	return n, nil
}

func (p parameters) size(name string) (int64, error) {
	bytes, err := humanize.ParseBytes(p.Get(name))
	if p.Get(name) != "" && (err != nil || bytes < 1 || bytes > math.MaxInt64) {
		return 0, badRequest("%s is a number of bytes above zero, or a size such as 10MB, not %q", name, p.Get(name))
	}
	return int64(bytes), nil
}

func (p parameters) seconds(name string) (time.Duration, error) {
	seconds, err := strconv.ParseFloat(p.Get(name), 64)
	if p.Get(name) != "" && (err != nil || !(seconds > 0)) {
		return 0, badRequest("%s is a number of seconds above zero, not %q", name, p.Get(name))
	}
	return time.Duration(math.Ceil(min(seconds, longestTime.Seconds()) * float64(time.Second))), nil
}
