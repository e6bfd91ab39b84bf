package filter

import (
	"fmt"
	"math"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/filter"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/tags"
)

// These bounds keep a mistyped parameter from taking all memory. 2²⁷ samples are 1 GiB.
const (
	maxTaps       = 1 << 20
	maxFrameItems = 1 << 27
)

// Convolution is what the FIR blocks share. It corrects tags and device time for the filter's delay,
// and sends the filter's tail at the end of the stream.
type Convolution struct {
	Ports
	Rate

	filter   *filter.Polyphase
	up, down int
	// memory is how many inputs the filter holds.
	memory int
	// delay is the group delay, in samples at the rate after interpolation.
	delay float64
	// pending are the tags that have not come out yet, with positions counted from the next output.
	pending []graph.Tag
	// tail is the frame of zeros that would follow the last input. Flush filters it.
	tail stream.Samples
}

func (c *Convolution) reset() {
	c.filter = nil
	c.taggedHz = 0
	c.pending = c.pending[:0]
	c.tail.Shape = graph.Shape{}
}

func (c *Convolution) load(taps []float64, up, down int) {
	c.filter = filter.NewPolyphase(taps, up, down)
	c.up, c.down = up, down
	c.delay = filter.Delay(taps)
	c.memory = rows.Groups(len(taps)-1, up)
}

// Work implements [graph.Block].
func (c *Convolution) Work() error {
	in := c.In.Frame()
	rate := c.startRate(in)
	switch {
	case in.Size() == 0:
		c.Out.Forward(in)
		return nil
	case in.HasTime && rate == 0:
		return fmt.Errorf("the filter's delay cannot be taken off the device time: %w", errNoRate)
	case c.largestBuffer(in) > maxFrameItems:
		return fmt.Errorf("a frame of %s takes the filter past %d items; use shorter frames or fewer lanes", in.Describe(), maxFrameItems)
	}
	c.tail.Shape = in.Shape
	c.tail.Stamp = graph.Stamp{Slot: in.Slot + 1, HasTime: in.HasTime}
	if in.HasTime {
		c.tail.TimeNs = c.endTime(in, rate)
	}
	c.convolve(in, rate, false)
	return nil
}

// endTime returns the time of the sample after a frame, within which the time may jump and the rate change.
func (c *Convolution) endTime(in *stream.Samples, startHz float64) int64 {
	clock := tags.Clock{RateHz: startHz}
	clock.Set(0, in.TimeNs)
	for _, tag := range in.Tags {
		if tag.Position > 0 && (tag.Key != tags.Rate || c.RateHz == 0) {
			clock.Follow(int64(tag.Position), tag)
		}
	}
	ns, _ := clock.At(int64(in.Length))
	return ns
}

// largestBuffer returns the items in the largest of the input, the output and the filter's memory.
func (c *Convolution) largestBuffer(in *stream.Samples) int {
	length := max(in.Length, c.filter.Length(in.Length), c.memory)
	return in.WithLength(length).Size()
}

// Flush implements [graph.Flusher].
func (c *Convolution) Flush() error {
	if c.tail.Size() > 0 {
		c.tail.Resize(c.tail.WithLength(c.memory))
		clear(c.tail.Items)
		if c.tail.Size() > 0 {
			c.convolve(&c.tail, c.sampleRate(&c.tail), true)
		}
	}
	return nil
}

func (c *Convolution) convolve(in *stream.Samples, rate float64, last bool) {
	// The first input shows in the output this long after the first output sample, at the interpolated rate.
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
	c.releaseTags(out, last)
}

// releaseTags gives out the pending tags that fall within it. The last frame takes all that are left.
func (c *Convolution) releaseTags(out *stream.Samples, last bool) {
	length := out.Length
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

// holdTags moves each tag to the output that is nearest to its sample. A rate or frequency tag at the
// start of a frame is not delayed, because it describes all the output of that frame.
func (c *Convolution) holdTags(incoming []graph.Tag, lead float64) {
	for _, tag := range incoming {
		if c.up != c.down {
			tag.Value = tags.Resampled(tag, c.up, c.down)
		}
		describesFrame := tag.Position == 0 && (tag.Key == tags.Rate || tag.Key == tags.Frequency)
		if !describesFrame {
			delayed := float64(tag.Position*c.up) + lead
			tag.Position = max(0, int(math.Round(delayed/float64(c.down))))
		}
		c.pending = append(c.pending, tag)
	}
}
