package stream

import (
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

// Report is what a sender says about itself; on a radio it travels in the burst's header. Each field
// may be empty, and an empty report describes a source: always on, never wrong, free of noise.
//
// The symbols that it speaks of are those of the frame's [graph.Signal].
type Report struct {
	// Silent says for each lane whether the sender stayed quiet.
	Silent []bool
	// SNR is the linear signal-to-noise ratio at which a relay decided the symbols that it sends.
	SNR Track[float32]
	// PacketSNR is the same for a relay that knows only the mean over each packet; see [Bits.SNR]. It is left
	// empty for packets that have passed a check, and does not travel on a radio.
	PacketSNR []float32
	// Mix says how the source's symbols reach the sender's antennas. With a space-time code of C
	// columns (C = 1 without one), antenna t sends the sum over c of plane t·C + c times column c.
	// If it is empty, antenna t sends column t.
	Mix Track[complex64]
	// SymbolNoise is the variance of noise that joined each unit-energy symbol before it was coded.
	SymbolNoise Track[float32]
	// AntennaNoise has a plane for each antenna: the power of all else that it sends along.
	AntennaNoise Track[float32]

	// NoiseName names that noise, so that a receiver which hears it by two paths knows it for the same.
	NoiseName graph.Signal
	// Parts, if there are any, say what AntennaNoise is made of. Without them it is white, and each antenna's own.
	Parts []Part
}

// Part is another signal, or some receiver's noise, that a sender sends along with its symbols. It has unit power
// before Mix.
type Part struct {
	// Signal names the symbols, or for noise the [Observation.NoiseName].
	Signal graph.Signal
	// Noise is 0 for symbols. For noise it is the antenna that picked it up, counted from 1.
	Noise int
	// Mix is laid out as [Report.Mix] is, and never empty.
	Mix Track[complex64]
}

// Clear empties the report and keeps its storage.
func (r *Report) Clear() {
	r.Silent = r.Silent[:0]
	r.SNR.Clear()
	r.PacketSNR = r.PacketSNR[:0]
	r.Mix.Clear()
	r.SymbolNoise.Clear()
	r.AntennaNoise.Clear()
	r.ForgetOrigins()
}

// ForgetOrigins leaves the noise unnamed and without parts. A block that copies a report calls it if it has
// reordered or mixed the samples in a way that the parts do not show.
func (r *Report) ForgetOrigins() { r.NoiseName, r.Parts = graph.Signal{}, r.Parts[:0] }

// CopyFrom makes r a copy of from.
func (r *Report) CopyFrom(from *Report) {
	r.Silent = append(r.Silent[:0], from.Silent...)
	r.SNR.CopyFrom(&from.SNR)
	r.PacketSNR = append(r.PacketSNR[:0], from.PacketSNR...)
	r.Mix.CopyFrom(&from.Mix)
	r.SymbolNoise.CopyFrom(&from.SymbolNoise)
	r.AntennaNoise.CopyFrom(&from.AntennaNoise)
	r.NoiseName = from.NoiseName
	for i := range rows.Resize(&r.Parts, len(from.Parts)) {
		part := &r.Parts[i]
		part.Signal, part.Noise = from.Parts[i].Signal, from.Parts[i].Noise
		part.Mix.CopyFrom(&from.Parts[i].Mix)
	}
}

// IsSilent reports whether the sender stayed quiet in a lane.
func (r *Report) IsSilent(lane int) bool { return lane < len(r.Silent) && r.Silent[lane] }

// ForwardsNoise reports whether the sender sends anything along with the symbols, as an amplifier does.
func (r *Report) ForwardsNoise() bool { return !r.SymbolNoise.Empty() || !r.AntennaNoise.Empty() }

// IsPlain reports whether the sender sends clean symbols, column t of the code from antenna t.
func (r *Report) IsPlain() bool { return r.Mix.Empty() && !r.ForwardsNoise() }
