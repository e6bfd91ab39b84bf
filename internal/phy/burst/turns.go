package burst

import (
	"math"

	"github.com/coopwave/coopwave/dsp/rows"
)

// turnMargin is how many times their variance the turns' offsets must reach, in the mean square, to be corrected.
const turnMargin = 4

// alignTurns removes an error of the tracked CPE that repeats in every round.
//
// A sender has other pilot subcarriers in each OFDM symbol of a round. If its CPE changes from symbol to symbol, the
// pilots cannot tell a phase that belongs to those subcarriers from one that belongs to that place in the round. The
// data subcarriers can: their cells take the same turns, so the error shows as a ripple on a smooth channel.
func (e *estimator) alignTurns(a *Arrival) {
	t, n := &a.tracker, len(e.data)
	// A CPE that is averaged over a round or more has no such error.
	if e.Senders == 1 || t.phases < float64(e.count)/float64(e.Senders) {
		return
	}
	noise := e.readSounding(&e.sounding, a, 0, a.Soundings())
	copy(rows.Resize(&e.reference, len(e.sounding)), e.sounding)
	// Half of the polynomials fit any channel within the cyclic prefix, but not the ripple.
	e.smoother.smoothUpTo(e.reference, e.antennas, noise, n/2)

	var radians, energies [mostSenders]float64
	residue := 0.0
	for i, smooth := range e.reference {
		turn := e.ownSymbol(t.sender, i%n)
		radians[turn] += float64(imag(product(e.sounding[i], conj(smooth))))
		energies[turn] += power(smooth)
		residue += power(e.sounding[i] - smooth)
	}
	explained := 0.0
	for turn := range e.Senders {
		radians[turn] /= max(energies[turn], math.SmallestNonzeroFloat64)
		explained += radians[turn] * radians[turn] * energies[turn]
	}
	// A phase explains one of the two real parts of a value's noise by chance.
	chance := (residue - explained) / float64(2*len(e.reference)) * float64(e.Senders-1)
	if explained <= turnMargin*chance {
		return
	}
	var steps [mostSenders]complex128
	for turn := range e.Senders {
		steps[turn] = phasor(radians[turn] / (2 * math.Pi))
	}
	for symbol := range t.cpe {
		t.cpe[symbol] *= complex64(steps[symbol%e.Senders])
	}
	for i := range t.tones {
		t.tones[i].gain /= steps[t.tones[i].first]
	}
	t.setRotations()
}
