// Package receive turns observations, with all that their senders report, into estimates of symbols.
// Every block that detects or relays symbols starts here.
package receive

import (
	"context"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/dsp/spacetime"
	"github.com/coopwave/coopwave/graph"
)

// Symbols is the equivalent single-antenna channel of each symbol of a frame: Y = Gain·symbol + noise.
// Its slices are read-only, and valid until the receiver's next call.
type Symbols struct {
	graph.Shape
	Y, Gain []complex64
	// Noise is the variance of the noise in Y, which is white.
	Noise float32
	// Hold is for how many symbols the gain stays the same.
	Hold int
}

// GainTrack stores the gains as a track, which has each of them only once.
func (s Symbols) GainTrack(dst *stream.Track[complex64]) {
	dst.Resize(s.Shape, 1, s.Hold)
	rows.Pick(dst.Values, s.Gain, s.Lanes, 0, dst.Hold)
}

// Receiver combines antennas and observations, and keeps its scratch space. The zero value is ready for use.
//
// From the gains and the senders' reports it builds y = H·x + noise, with the covariance K of the receiver's own
// noise and of all that relays forward. With white noise and no space-time code, it does maximum-ratio combining (MRC).
type Receiver struct {
	// Codes has the space-time code of each observation. The last serves all further observations.
	// Without any, the symbols are not coded.
	Codes []*spacetime.Code

	combiner spacetime.Combiner
	modeller modeller
	branches []branch
	frames   []*stream.Observation
	y, gain  []complex64
}

// branch is one diversity branch: an observation, and the code in which it carries the symbols.
type branch struct {
	*stream.Observation
	code *spacetime.Code
}

// Frames returns the current frames of an input, as the other methods take them.
func (r *Receiver) Frames(in *graph.Ins[*stream.Observation]) []*stream.Observation {
	r.frames = r.frames[:0]
	for i := range in.Len() {
		r.frames = append(r.frames, in.Frame(i))
	}
	return r.frames
}

// Combine reduces one or more observations of the same symbols to one value for each symbol. That loses nothing
// with orthogonal codes. If all observations are silent slots, so is the result.
func (r *Receiver) Combine(observations ...*stream.Observation) (Symbols, error) {
	branches := r.branchesOf(observations)
	if sender := onlyPlainSender(branches); sender != nil {
		in := branches[0]
		gain := sender.Gain.Sample(&r.gain, 0, 0, 1, in.Length)
		return Symbols{in.Shape, in.Items, gain, in.Noise, sender.Gain.Hold}, nil
	}
	symbols, err := r.load(branches, spacetime.ML)
	if err != nil || symbols.Size() == 0 {
		return symbols, err
	}
	symbols.Y, symbols.Gain = rows.Resize(&r.y, symbols.Size()), rows.Resize(&r.gain, symbols.Size())
	r.combiner.Equalize(symbols.Y, symbols.Gain)
	return symbols, nil
}

// Decide sets *labels to those of the likeliest symbols, and returns their shape. Unlike slicing after
// [Receiver.Combine], it decides symbols together where a code or forwarded noise couples them. It gives up when ctx ends.
func (r *Receiver) Decide(ctx context.Context, labels *[]uint8, points *constellation.Constellation, rule spacetime.Rule,
	observations ...*stream.Observation) (graph.Shape, error) {
	symbols, err := r.load(r.branchesOf(observations), rule)
	rows.Resize(labels, symbols.Size())
	if err != nil || symbols.Size() == 0 {
		return symbols.Shape, err
	}
	return symbols.Shape, r.combiner.Decide(ctx, *labels, points)
}

func (r *Receiver) branchesOf(observations []*stream.Observation) []branch {
	r.branches = r.branches[:0]
	for i, in := range observations {
		code := spacetime.None
		if len(r.Codes) > 0 {
			code = r.Codes[min(i, len(r.Codes)-1)]
		}
		r.branches = append(r.branches, branch{in, code})
	}
	return r.branches
}

// onlyPlainSender returns the sender if there is nothing to combine.
func onlyPlainSender(branches []branch) *stream.Sender {
	in := branches[0]
	if len(branches) > 1 || in.code != spacetime.None || in.Antennas != 1 || len(in.Senders) != 1 || in.Size() == 0 {
		return nil
	}
	if sender := &in.Senders[0]; sender.Antennas == 1 && sender.Report.Plain() {
		return sender
	}
	return nil
}

// load puts the branches into the combiner. The result has no Y or Gain yet.
func (r *Receiver) load(branches []branch, rule spacetime.Rule) (Symbols, error) {
	first, layout, err := layOut(branches)
	if err != nil || first.Observation == nil {
		return Symbols{Shape: graph.Shape{Lanes: branches[0].Lanes, Antennas: 1}}, err
	}
	r.combiner.Reset(first.code, layout, rule)
	for _, in := range branches {
		if in.Size() > 0 {
			r.combiner.Add(in.Items, r.modeller.model(in, layout, first.Noise))
		}
	}
	shape := graph.Shape{Lanes: layout.Lanes, Antennas: 1, Length: layout.Blocks * first.code.Symbols}
	return Symbols{Shape: shape, Noise: first.Noise, Hold: r.combiner.SteadySymbols()}, nil
}

// SendLabels sends decided symbols, of the given shape and of width bits each, as bits.
func SendLabels(out *graph.Out[*stream.Bits], from graph.Frame, shape graph.Shape, labels []uint8, width int) {
	bits := out.Next(from, shape.WithLength(shape.Length*width))
	bits.SymbolBits = width
	if bits.Size() > 0 {
		rows.UnpackLabels(bits.Items, labels, shape.Lanes, width)
	}
}
