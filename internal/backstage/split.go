package backstage

import "fmt"

// SplitMark is where the text of a [Split] goes on after its cause. A client has only that text.
const SplitMark = "; of the request's "

// A Split is the error of an update of which only the first operations took effect.
type Split struct {
	Cause     error
	Done, All int
}

func (s Split) Error() string {
	return fmt.Sprintf("%v%s%d operations, the first %d took effect and the rest did not", s.Cause, SplitMark, s.All, s.Done)
}

func (s Split) Unwrap() error { return s.Cause }
