package burst

import (
	"math"
	"math/cmplx"

	"github.com/coopwave/coopwave/dsp/rows"
)

// turnMargin is how many times their variance the turns' offsets must reach, in the mean square, to be corrected.
const turnMargin = 4

// cpeIsFast reports whether the CPE changes within a round. The pilots of different turns then see different phase
// noise, which a comparison between them would take for something else.
func (t *tracker) cpeIsFast(symbols int) bool {
	return t.Senders > 1 && t.phases >= float64(symbols)/float64(t.Senders)
}

// refitSFO corrects the SFO by comparing only pilots of the same turn, which have the same phase noise. It fits
// their phase errors to the product of subcarrier and time, each counted from its mean, by least squares.
func (t *tracker) refitSFO() {
	var centres, energies [mostSenders]float64
	for _, tone := range t.tones {
		energy := power(tone.gain) * tone.weight
		centres[tone.first] += energy * tone.carrier
		energies[tone.first] += energy
	}
	// The prior is that of fitOffsets, in radians.
	sigma := 2 * math.Pi * sfoPriorSigma * float64(t.symbolSamples()) / float64(t.Size)
	sumXY, sumXX := 0.0, t.noise/(2*sigma*sigma)
	for _, tone := range t.tones {
		distance := tone.carrier - centres[tone.first]/max(energies[tone.first], math.SmallestNonzeroFloat64)
		for j, cell := range tone.cells {
			x := distance * (float64(j) - float64(len(tone.cells)-1)/2) * float64(t.Senders)
			fitted := tone.gain * complex128(t.cpe[tone.first+j*t.Senders])
			sumXY += tone.weights[j] * x * imag(cell*cmplx.Conj(fitted))
			sumXX += tone.weights[j] * x * x * power(tone.gain)
		}
	}
	sfo := sumXY / sumXX / (2 * math.Pi)
	t.derotate(0, sfo)
	t.sfo += sfo
}

// alignTurns removes an error of the tracked CPE that repeats in every round.
//
// A sender has other pilot subcarriers in each OFDM symbol of a round. If its CPE changes from symbol to symbol, the
// pilots cannot tell a phase that belongs to those subcarriers from one that belongs to that place in the round. The
// data subcarriers can: their cells take the same turns, so the error shows as a ripple on a smooth channel.
func (e *estimator) alignTurns(a *Arrival) {
	t, n := &a.tracker, len(e.data)
	if !t.cpeIsFast(e.count) {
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
