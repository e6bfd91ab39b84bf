package receive

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/kernel"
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
	// Signal says whose symbols these are. A block stamps its output with it.
	Signal graph.Signal
}

// GainTrack stores the gains as a track, which has each of them only once.
func (s Symbols) GainTrack(dst *stream.Track[complex64]) {
	dst.Resize(s.Shape, 1, s.Hold)
	rows.Pick(dst.Values, s.Gain, s.Lanes, 0, dst.Hold)
}

// shortestVector is the number of lanes under which a kernel call for each row costs more than it saves.
const shortestVector = 8

// SNR sets *dst to each lane's SNR, as [stream.Bits.SNR] has it.
func (s Symbols) SNR(dst *[]float32) {
	snr := rows.Zeros(dst, min(s.Size(), s.Lanes))
	perSymbol := 1 / (float32(s.Length) * s.Noise)
	position := 0
	if s.Lanes == 1 && s.Hold == 1 && len(snr) > 0 {
		// A radio's packet fills the vectors with its symbols.
		var sums [32]float32
		kernel.FoldPower(sums[:], s.Gain, s.Length/len(sums))
		for _, sum := range sums {
			snr[0] += sum * perSymbol
		}
		position = s.Length - s.Length%len(sums)
	}
	for ; position < s.Length; position += s.Hold {
		gains := rows.Plane(s.Gain, position, s.Lanes)
		weight := float32(min(s.Hold, s.Length-position)) * perSymbol
		if s.Lanes >= shortestVector {
			dsp.AddPower(snr, gains, weight)
			continue
		}
		for lane, gain := range gains {
			snr[lane] += weight * (real(gain)*real(gain) + imag(gain)*imag(gain))
		}
	}
}

// SendLabels sends the decided labels of these symbols as bits, width for each. The frame inherits from's stamp,
// but for the signal.
func (s Symbols) SendLabels(out *graph.Out[*stream.Bits], from graph.Frame, labels []uint8, width int) *stream.Bits {
	bits := out.Next(from, s.WithLength(s.Length*width))
	bits.Signal, bits.SymbolBits = s.Signal, width
	if bits.Size() > 0 {
		rows.UnpackLabels(bits.Items, labels, s.Lanes, width)
	}
	return bits
}
