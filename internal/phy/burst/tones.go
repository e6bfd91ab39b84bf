package burst

import (
	"math"
	"math/cmplx"

	"github.com/coopwave/coopwave/internal/kernel"
)

// blockSamples is the step in which steady tones are measured. It is short enough to fit into the pause between two
// bursts, where a tone shows best.
const blockSamples = 64

// A tone is subtracted once |amplitude|² exceeds toneMargin times its variance, which is 15 dB. Subtracting one that
// is not there would only add that error. A preamble's spectral line can pass for a tone while it is all that has
// been seen, so the margin is youngMargin for the first youngBlocks. Under lostMargin the tone has gone.
const (
	toneMargin  = 30
	youngMargin = 150
	youngBlocks = 128
	lostMargin  = 2
)

// A tone's amplitude is modelled as a random walk. Its variance for each block, relative to the tone's power, is
// learnt between these bounds. The upper is that of an oscillator with a linewidth of 1e-5 of the sample rate.
const (
	leastWander   = 1e-9
	initialWander = 1e-7
	mostWander    = 4e-3
	// wanderStep is the learning rate of its logarithm.
	wanderStep = 0.02
)

// changeBlocks are the time constants over which the innovations are tested for a bias. The first is well over the
// length of a preamble. A bias counts at changeMargin times its variance, which noise reaches once in 7e10 tests.
var changeBlocks = [...]float64{32, 256}

const changeMargin = 25

// steadyTone follows a DC offset, a leaking local oscillator (LO) or a continuous-wave interferer with a Kalman
// filter. Each block measures the amplitude, and counts by the inverse of its power. So pauses count most, but none
// are needed.
type steadyTone struct {
	// frequency is in turns per sample, and phase is that of the next block's first sample. Both stay 0 for DC.
	frequency, phase float64
	// amplitude and slope, its change in a block, are the filter's state. The three others are its covariance.
	amplitude, slope                    complex128
	variance, covariance, slopeVariance float64
	wander                              float64

	// biases are moving averages of the normalized innovations, and spreads those of their power.
	biases  [len(changeBlocks)]complex128
	spreads [len(changeBlocks)]float64

	subtracted bool
	// age counts the blocks that were measured, and idle those since the tone was last subtracted.
	age, idle int
	// wave is exp(2πj·(phase + frequency·i)) over the next block.
	wave [blockSamples]complex64
}

var ones = func() (block [blockSamples]complex64) {
	for i := range block {
		block[i] = 1
	}
	return block
}()

// newTone returns a tone of about the given power, whose frequency has the standard deviation sigma.
func newTone(frequency, sigma, power float64) steadyTone {
	radiansPerBlock := 2 * math.Pi * sigma * blockSamples
	return steadyTone{frequency: frequency, slopeVariance: power * radiansPerBlock * radiansPerBlock, wander: initialWander, wave: ones}
}

// measure takes in a block. residue is the mean of its samples times the conjugate wave, after the subtraction.
// noise is the variance of that mean. stretch is the FFT size over blockSamples, by which preambles are longer.
func (t *steadyTone) measure(residue complex128, noise, stretch float64) {
	innovation := residue
	if !t.subtracted {
		innovation -= t.amplitude
	}
	t.age++
	if t.age == 1 {
		t.amplitude += innovation
		t.variance, t.covariance = noise, 0
		return
	}
	t.watch(innovation, noise, stretch)
	inverse := 1 / (t.variance + noise)
	t.amplitude += times(innovation, t.variance*inverse)
	t.slope += times(innovation, t.covariance*inverse)
	t.slopeVariance -= t.covariance * t.covariance * inverse
	t.covariance *= noise * inverse
	t.variance *= noise * inverse

	margin := float64(toneMargin)
	if t.subtracted {
		margin = lostMargin
	} else if float64(t.age) < youngBlocks*stretch {
		margin = youngMargin
	}
	t.subtracted = power(t.amplitude) > margin*t.variance
}

// watch adapts the filter to what its innovations show. They are white while the model holds. A slight correlation
// means that the tone wanders more or less than was thought, and a clear bias that it has jumped.
func (t *steadyTone) watch(innovation complex128, noise, stretch float64) {
	total := t.variance + noise
	normalized := times(innovation, 1/math.Sqrt(total))
	if t.frequency != 0 && t.age > youngBlocks {
		// The moving average of white innovations has the variance 1/(2·blocks).
		correlation := real(normalized*cmplx.Conj(t.biases[0])) * math.Sqrt(2*changeBlocks[0]*stretch)
		t.wander *= 1 + wanderStep*min(max(correlation, -3), 3)
		t.wander = min(max(t.wander, leastWander), mostWander)
	}
	for i, blocks := range changeBlocks {
		step := 1 / (blocks * stretch)
		t.biases[i] += times(normalized-t.biases[i], step)
		t.spreads[i] += (power(normalized) - t.spreads[i]) * step
		if bias, limit := power(t.biases[i]), changeMargin*step/2; bias > limit && bias > limit*t.spreads[i] {
			t.variance += bias * total
			if t.frequency != 0 {
				t.slopeVariance += bias * total * step * step
			}
			t.biases[i] = 0
		}
	}
}

// advance predicts the next block.
func (t *steadyTone) advance() {
	t.idle++
	if t.subtracted {
		t.idle = 0
	}
	t.variance += t.wander * power(t.amplitude)
	if t.frequency == 0 {
		return
	}
	t.amplitude += t.slope
	t.variance += 2*t.covariance + t.slopeVariance
	t.covariance += t.slopeVariance
	t.phase += t.frequency * blockSamples
	t.phase -= math.Floor(t.phase)
	if t.subtracted {
		// The part of the slope that turns the amplitude is an error of the frequency.
		radians := imag(t.slope / t.amplitude)
		t.frequency += radians / (2 * math.Pi * blockSamples)
		t.slope -= t.amplitude * complex(0, radians)
	}
	kernel.Spin(t.wave[:], ones[:], ramp[:], complex64(phasor(t.phase)), float32(t.frequency))
}
