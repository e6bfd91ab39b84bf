// Package filter holds the blocks of a radio's front end. They read samples as a stream: their
// state carries over from frame to frame, and silent slots pass through.
package filter

import (
	"cmp"
	"errors"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/tags"
)

// Ports are those of every block here.
type Ports struct {
	In  graph.In[*stream.Samples]  `port:"in"`
	Out graph.Out[*stream.Samples] `port:"out"`
}

// next returns the input, and an output like it to fill. Both are nil in a silent slot.
func (p *Ports) next() (in, out *stream.Samples) {
	in = p.In.Frame()
	if in.Size() == 0 {
		p.Out.Forward(in)
		return nil, nil
	}
	out = p.Out.Next(in, in.Shape)
	out.Report.CopyFrom(&in.Report)
	return in, out
}

// Rate is the sample rate of a block's input.
type Rate struct {
	RateHz float64 `param:"rate_hz" default:"0" min:"0" max:"1e12" unit:"Hz" doc:"The input's sample rate; 0 takes it from the tag rx_rate."`

	// taggedHz is the value of the last rx_rate tag, or 0.
	taggedHz float64
}

var errNoRate = errors.New("the stream does not state its sample rate; set rate_hz")

// startRate is sampleRate, but returns the rate at the frame's first sample.
func (r *Rate) startRate(in *stream.Samples) float64 {
	start := cmp.Or(r.RateHz, tags.StartRateOf(in.Tags, r.taggedHz))
	r.sampleRate(in)
	return start
}

// sampleRate returns the rate in Hz from this frame on, or 0 if it is unknown.
func (r *Rate) sampleRate(in *stream.Samples) float64 {
	if r.RateHz > 0 {
		return r.RateHz
	}
	r.taggedHz = tags.RateOf(in.Tags, r.taggedHz)
	return r.taggedHz
}
