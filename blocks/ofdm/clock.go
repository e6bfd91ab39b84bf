package ofdm

import (
	"fmt"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/tags"
)

// maxJumps is how many frames in a row may jump in time, with no burst found. So many jumps mean a wrong
// sample rate rather than lost samples.
const maxJumps = 1000

// clock finds the gaps in a stream, and times its samples, counted from the last gap.
type clock struct {
	tags.Clock
	samples int64
	jumps   int
}

// advance takes in a frame, and reports whether a gap lies before it.
func (c *clock) advance(frame *graph.Header) (gap bool, err error) {
	expected, known := c.At(c.samples)
	// Jumps also sets the clock from the first timed frame, so it must run before known is tested.
	gap = frame.HasTime && c.Jumps(c.samples, frame.TimeNs) && known
	if !gap {
		c.samples += int64(frame.Length)
		c.jumps = 0
		return false, nil
	}
	c.Set(0, frame.TimeNs)
	c.samples = int64(frame.Length)
	c.jumps++
	if c.jumps == maxJumps {
		err = fmt.Errorf("the time jumped before each of the last %d frames, last by %d ns; set rate_hz, now %g, to the radio's rate",
			maxJumps, frame.TimeNs-expected, c.RateHz)
	}
	return true, err
}
