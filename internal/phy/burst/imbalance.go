package burst

import "math/cmplx"

const (
	// imageMemory is the forgetting factor of the estimate, which so averages about 50 measurements.
	imageMemory = 0.98
	// The image is corrected once its power exceeds imageMargin times the variance of its estimate.
	imageMargin = 12
	// An imbalance changes slowly, so after the first imageBursts only one burst in imageBursts is measured.
	imageBursts = 8
)

// imbalance is a receiver's IQ imbalance, which turns x into y = x + ε·x*. Then y - ε·y* is free of the image.
type imbalance struct {
	// image is ε, or 0 while it cannot be told from 0.
	image complex64
	// mean is the estimate of ε, and 1/weight its variance.
	mean   complex128
	weight float64
}

// add takes in a measurement of what the correction has left of ε. It reports whether that is more than noise.
func (m *imbalance) add(rest complex128, variance float64) (significant bool) {
	measured := complex128(m.image) + rest
	significant = power(rest) > imageMargin*variance
	// Earlier measurements that this one refutes came from before a retune, or from under a much larger image.
	if m.weight > 0 && power(measured-m.mean) > imageMargin*(variance+1/m.weight) {
		m.weight = 0
	}
	m.weight = imageMemory*m.weight + 1/variance
	m.mean += times(measured-m.mean, 1/(variance*m.weight))
	m.image = 0
	if p := power(m.mean); p*m.weight > imageMargin && p < 1 {
		m.image = complex64(m.mean)
	}
	return significant
}

// measureImages updates each antenna's IQ imbalance from the burst in hand, and reports whether any has changed much.
//
// It demodulates the conjugate of the samples just as it did the samples, which shows where an image would fall
// at any CFO. Then it fits that to the errors of the pilots, by weighted least squares.
func (r *Receiver) measureImages() (changed bool) {
	e, mirrored := &r.estimator, &r.mirrored
	mirrored.demodulate(r.antennas, r.window, e.controlSymbols(), r.cfo, span{})
	for antenna := range r.antennas {
		var correlation complex128
		var imageEnergy, errorEnergy float64
		for pilot, carrier := range e.pilots {
			for symbol, image := range mirrored.row(antenna, carrier)[:mirrored.count] {
				weight := float64(min(e.noise.symbolWeights[symbol], e.noise.binWeights[e.bin(carrier)]))
				residual := r.pilotResidual(antenna, pilot, symbol)
				correlation += times(residual*cmplx.Conj(complex128(image)), weight)
				imageEnergy += power(image) * weight
				errorEnergy += power(residual) * weight
			}
		}
		if imageEnergy == 0 || errorEnergy == 0 {
			continue
		}
		noise := max(errorEnergy, leastNoise*imageEnergy) / float64(len(e.pilots)*mirrored.count)
		if r.antennas[antenna].imbalance.add(times(correlation, 1/imageEnergy), noise/imageEnergy) {
			changed = true
		}
	}
	return changed
}

// pilotResidual returns a pilot cell of the grid without what a heard sender has put there.
func (r *Receiver) pilotResidual(antenna, pilot, symbol int) complex128 {
	e := &r.estimator
	cell := complex128(e.row(antenna, e.pilots[pilot])[symbol])
	a := r.heardInTurn(symbol - pilot)
	if a == nil {
		return cell
	}
	// The tracker's copy of the cell is derotated, so their ratio turns its error back.
	tone, j := &a.tracker.tones[antenna*len(e.pilots)+pilot], symbol/e.Senders
	return a.tracker.errorVector(tone, j) * unit(cell*cmplx.Conj(tone.cells[j]))
}
