// Package receive turns observations, with all that their senders report, into estimates of symbols.
// Every block that detects or relays symbols starts here.
package receive

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/dsp/spacetime"
	"github.com/coopwave/coopwave/graph"
)

// Look is an observation of symbols that were sent with a space-time code.
type Look struct {
	*stream.Observation
	Code *spacetime.Code
}

// Symbols is one look Y = Gain·symbol + noise at each symbol of a frame. Its slices are read-only,
// and valid until the receiver's next call.
type Symbols struct {
	graph.Shape
	Y, Gain []complex64
	Noise   float32
	// Hold is for how many symbols the gain stays the same.
	Hold int
}

// Track stores the gains as a track.
func (s Symbols) Track(dst *stream.Track[complex64]) {
	dst.Resize(s.Shape, 1, s.Hold)
	rows.Pick(dst.Values, s.Gain, s.Lanes, 0, dst.Hold)
}

// Receiver holds scratch space. The zero value is ready for use.
type Receiver struct {
	spacetime.Combiner
	modeller
	looks   []Look
	y, gain []complex64
}

// Looks pairs the current frames of an input with their codes. The last code serves all further
// frames; without any, the symbols are not coded.
func (r *Receiver) Looks(in *graph.Ins[*stream.Observation], codes []*spacetime.Code) []Look {
	r.looks = r.looks[:0]
	for i := range in.Len() {
		look := Look{in.Frame(i), spacetime.None}
		if len(codes) > 0 {
			look.Code = codes[min(i, len(codes)-1)]
		}
		r.looks = append(r.looks, look)
	}
	return r.looks
}

// Look returns one uncoded observation as a list of looks.
func (r *Receiver) Look(in *stream.Observation) []Look {
	r.looks = append(r.looks[:0], Look{in, spacetime.None})
	return r.looks
}

// Symbols combines looks into one for each symbol. If all are silent slots, so is the result.
func (r *Receiver) Symbols(looks []Look) (Symbols, error) {
	if sender := onlyPlainSender(looks); sender != nil {
		in := looks[0]
		gain := sender.Gain.Sample(&r.gain, 0, 0, 1, in.Length)
		return Symbols{in.Shape, in.Items, gain, in.Noise, sender.Gain.Hold}, nil
	}
	s, err := r.Combine(looks)
	if err != nil || s.Size() == 0 {
		return s, err
	}
	s.Y, s.Gain = rows.Resize(&r.y, s.Size()), rows.Resize(&r.gain, s.Size())
	r.Symbolwise(s.Y, s.Gain)
	return s, nil
}

// onlyPlainSender returns the sender if the looks are already what Symbols is to make of them.
func onlyPlainSender(looks []Look) *stream.Sender {
	in := looks[0]
	if len(looks) > 1 || in.Code != spacetime.None || in.Antennas != 1 || len(in.Senders) != 1 || in.Size() == 0 {
		return nil
	}
	if sender := &in.Senders[0]; sender.Antennas == 1 && Plain(&sender.Report) {
		return sender
	}
	return nil
}

// Plain reports whether a sender sends clean symbols, column t of the code from antenna t.
func Plain(report *stream.Report) bool { return report.Mix.Empty() && Clean(report) }

// Clean reports whether a sender forwards no noise.
func Clean(report *stream.Report) bool {
	return report.SymbolNoise.Empty() && report.AntennaNoise.Empty()
}

// Combine loads the looks into the embedded Combiner. The result has no Y or Gain yet.
func (r *Receiver) Combine(looks []Look) (Symbols, error) {
	first, layout, err := layOut(looks)
	if err != nil || first.Observation == nil {
		return Symbols{Shape: graph.Shape{Lanes: looks[0].Lanes, Antennas: 1}}, err
	}
	r.Reset(first.Code, layout)
	for _, look := range looks {
		if look.Size() > 0 {
			r.Add(look.Items, r.model(look, layout, first.Noise))
		}
	}
	shape := graph.Shape{Lanes: layout.Lanes, Antennas: 1, Length: layout.Blocks * first.Code.Symbols}
	return Symbols{Shape: shape, Noise: first.Noise, Hold: r.SteadySymbols()}, nil
}

// SendLabels sends decided symbols, of the given shape and width, as bits.
func SendLabels(out *graph.Out[*stream.Bits], from graph.Frame, shape graph.Shape, labels []uint8, width int) {
	bits := out.Next(from, shape.WithLength(shape.Length*width))
	bits.SymbolBits = width
	if bits.Size() > 0 {
		rows.UnpackLabels(bits.Items, labels, shape.Lanes, width)
	}
}
