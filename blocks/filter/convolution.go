package filter

import (
	"fmt"
	"math"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/filter"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/tags"
)

const (
	maxTaps       = 1 << 20
	maxFrameItems = 1 << 27
)

// Convolution is what the FIR blocks share. Tags and device time follow the signal through the filter's
// delay, and at the end of the stream the filter rings out.
type Convolution struct {
	Ports
	Rate

	filter   *filter.Polyphase
	up, down int
	// memory is how many inputs the filter holds.
	memory int
	// delay is in samples of the high rate.
	delay float64
	// pending are the tags that have not come out yet, with positions counted from the next output.
	pending []graph.Tag
	// tail is the stamp and shape of a frame after the last.
	tail stream.Samples
}

func (c *Convolution) reset() {
	c.filter, c.tagged, c.pending, c.tail.Shape = nil, 0, c.pending[:0], graph.Shape{}
}

func (c *Convolution) load(taps []float64, up, down int) {
	c.filter, c.up, c.down, c.delay = filter.NewPolyphase(taps, up, down), up, down, filter.Delay(taps)
	c.memory = (len(taps) - 1 + up - 1) / up
}

// Work implements [graph.Block].
func (c *Convolution) Work() error {
	in := c.In.Frame()
	rate := c.hertz(in)
	switch {
	case in.Size() == 0:
		c.Out.Forward(in)
		return nil
	case in.HasTime && rate == 0:
		return fmt.Errorf("the filter's delay cannot be taken off the device time: %w", errNoRate)
	case max(in.Size(), in.WithLength(c.filter.Length(in.Length)).Size(), in.WithLength(c.memory).Size()) > maxFrameItems:
		return fmt.Errorf("a frame of %s takes the filter past %d items; use shorter frames or fewer lanes", in.Describe(), maxFrameItems)
	}
	c.tail.Shape, c.tail.Stamp = in.Shape, graph.Stamp{Slot: in.Slot + 1, HasTime: in.HasTime}
	if in.HasTime {
		c.tail.TimeNs = in.TimeNs + tags.Span(float64(in.Length), rate)
	}
	c.convolve(in, rate, false)
	return nil
}

// Flush implements [graph.Flusher].
func (c *Convolution) Flush() error {
	if c.tail.Size() > 0 {
		c.tail.Resize(c.tail.WithLength(c.memory))
		clear(c.tail.Items)
		if c.tail.Size() > 0 {
			c.convolve(&c.tail, c.hertz(&c.tail), true)
		}
	}
	return nil
}

func (c *Convolution) convolve(in *stream.Samples, rate float64, last bool) {
	lead := c.delay - float64(c.filter.Next())
	c.holdTags(in.Tags, lead)
	length := c.filter.Length(in.Length)
	if length == 0 {
		// An empty frame would pass for a silent slot.
		c.filter.Filter(nil, in.Items, in.Lanes, in.Antennas)
		return
	}
	out := c.Out.Next(in, in.WithLength(length))
	out.Report.CopyFrom(&in.Report)
	c.filter.Filter(out.Items, in.Items, in.Lanes, in.Antennas)
	if in.HasTime {
		out.TimeNs -= tags.Span(lead/float64(c.up), rate)
	}
	held := c.pending
	out.Tags, c.pending = out.Tags[:0], held[:0]
	for _, tag := range held {
		if tag.Position < length || last {
			tag.Position = min(tag.Position, length-1)
			out.Tags = append(out.Tags, tag)
		} else {
			tag.Position -= length
			c.pending = append(c.pending, tag)
		}
	}
}

// holdTags moves each tag to the output that is nearest to its sample. A rate or frequency that comes
// with a frame holds for all that is made of it.
func (c *Convolution) holdTags(incoming []graph.Tag, lead float64) {
	for _, tag := range incoming {
		if hz, ok := tags.Hertz(tag.Value); ok && tag.Key == tags.Rate && c.up != c.down {
			tag.Value = hz * float64(c.up) / float64(c.down)
		}
		if tag.Position > 0 || tag.Key != tags.Rate && tag.Key != tags.Frequency {
			tag.Position = max(0, int(math.Round((float64(tag.Position*c.up)+lead)/float64(c.down))))
		}
		c.pending = append(c.pending, tag)
	}
}
