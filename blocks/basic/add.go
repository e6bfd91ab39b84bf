package basic

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Add]("add", "Adds streams of samples. Their frames may differ in length, and a silent slot adds nothing. The sum carries the tags of every input, and the slot and time of the first input that is not silent.")
	graph.Explain[Add](`{"type": "add"}`,
		"out[n] = in1[n] + in2[n] + …")
}

// Add sums streams.
type Add struct {
	In  graph.Ins[*stream.Samples] `port:"in" doc:"Streams with equal lanes and antennas."`
	Out graph.Out[*stream.Samples] `port:"out"`

	// used counts the positions of each input's frame that have been added.
	used []int
}

// Start implements [graph.Starter].
func (a *Add) Start(*graph.Env) error {
	rows.Zeros(&a.used, a.In.Len())
	return nil
}

// Work sends as much as every input has.
func (a *Add) Work() error {
	first, length, err := a.overlap()
	if err != nil {
		return err
	}
	lead := a.In.Frame(first)
	out := a.Out.Next(lead, lead.WithLength(length))
	if a.used[first] > 0 {
		// Only the start of a frame has a time.
		out.TimeNs, out.HasTime = 0, false
	}
	out.MidTrial = out.MidTrial || a.used[first]+length < lead.Length
	out.Tags = out.Tags[:0]
	clear(out.Items)
	for i := range a.used {
		if in := a.In.Frame(i); in.Size() > 0 {
			addPart(out, in, a.used[i])
			a.used[i] = (a.used[i] + length) % in.Length
			if a.used[i] > 0 {
				a.In.Keep(i)
			}
		}
	}
	return nil
}

// overlap returns the first input that is not silent, and how many positions all such inputs have left.
func (a *Add) overlap() (first, length int, err error) {
	for i, used := range a.used {
		in, lead := a.In.Frame(i), a.In.Frame(first)
		switch {
		case in.Size() == 0:
		case length == 0:
			first, length = i, in.Length-used
		case in.WithLength(0) != lead.WithLength(0):
			return 0, 0, fmt.Errorf("input %d has %s, but input %d has %s; all need equal lanes and antennas", i+1, in.Describe(), first+1, lead.Describe())
		default:
			length = min(length, in.Length-used)
		}
	}
	return first, length, nil
}

// addPart adds the samples and tags of in to out, beginning at position from of in.
func addPart(out, in *stream.Samples, from int) {
	for antenna := range in.Antennas {
		dsp.AddScaled(out.Antenna(antenna), in.Antenna(antenna)[from*in.Lanes:], 1)
	}
	for _, tag := range in.Tags {
		tag.Position -= from
		if 0 <= tag.Position && tag.Position < out.Length {
			out.Tags = append(out.Tags, tag)
		}
	}
}
