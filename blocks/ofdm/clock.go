package ofdm

import (
	"fmt"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/tags"
)

// mostJumps in a row, with no burst between them, mean a wrong sample rate rather than lost samples.
const mostJumps = 1000

// clock finds the gaps in a stream, and times its samples, counted from the last gap.
type clock struct {
	tags.Clock
	samples int64
	jumps   int
}

// advance takes in a frame, and reports whether a gap lies before it.
func (c *clock) advance(frame *graph.Header) (gap bool, err error) {
	expected, known := c.At(c.samples)
	if gap = frame.HasTime && c.Jumps(c.samples, frame.TimeNs) && known; !gap {
		c.samples, c.jumps = c.samples+int64(frame.Length), 0
		return false, nil
	}
	c.Set(0, frame.TimeNs)
	c.samples, c.jumps = int64(frame.Length), c.jumps+1
	if c.jumps == mostJumps {
		err = fmt.Errorf("the time jumped before each of the last %d frames, last by %d ns; set rate_hz, now %g, to the radio's rate",
			mostJumps, frame.TimeNs-expected, c.RateHz)
	}
	return true, err
}
