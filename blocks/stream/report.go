package stream

// Report is what a sender says about itself; on a radio it travels in the burst's header. Each part
// may be empty, and an empty report describes a source: always on, never wrong, free of noise.
type Report struct {
	// Silent says for each lane whether the sender stayed quiet.
	Silent []bool
	// SNR is the linear signal-to-noise ratio at which a relay decided the symbols that it sends.
	SNR Track[float32]
	// Mix says how the source's symbols reach the sender's antennas. With a space-time code of C
	// columns (C = 1 without one), antenna t sends the sum over c of plane t·C + c times column c.
	// If it is empty, antenna t sends column t.
	Mix Track[complex64]
	// SymbolNoise is the variance of noise that joined each unit-energy symbol before it was coded.
	SymbolNoise Track[float32]
	// AntennaNoise has a plane for each antenna: the variance of white noise that it sends along.
	AntennaNoise Track[float32]
}

// Clear empties the report and keeps its storage.
func (r *Report) Clear() {
	r.Silent = r.Silent[:0]
	r.SNR.Clear()
	r.Mix.Clear()
	r.SymbolNoise.Clear()
	r.AntennaNoise.Clear()
}

// CopyFrom makes r a copy of from.
func (r *Report) CopyFrom(from *Report) {
	r.Silent = append(r.Silent[:0], from.Silent...)
	r.SNR.CopyFrom(&from.SNR)
	r.Mix.CopyFrom(&from.Mix)
	r.SymbolNoise.CopyFrom(&from.SymbolNoise)
	r.AntennaNoise.CopyFrom(&from.AntennaNoise)
}

// IsSilent reports whether the sender stayed quiet in a lane.
func (r *Report) IsSilent(lane int) bool { return lane < len(r.Silent) && r.Silent[lane] }

// ForwardsNoise reports whether the sender sends noise along with the symbols, as an amplifier does.
func (r *Report) ForwardsNoise() bool { return !r.SymbolNoise.Empty() || !r.AntennaNoise.Empty() }

// Plain reports whether the sender sends clean symbols, column t of the code from antenna t.
func (r *Report) Plain() bool { return r.Mix.Empty() && !r.ForwardsNoise() }
