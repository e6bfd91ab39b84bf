package doctor

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/coopwave/coopwave/dsp/fft"
	"github.com/coopwave/coopwave/dsp/rows"
)

// The test burst is a linear chirp. It has a constant envelope, and any part of it still gives the right delay.
const (
	chirpSamples = 2048
	// chirpAmplitude is -12 dBFS, like the mean level of the modem's bursts.
	chirpAmplitude = 0.25
	// chirpWidth is in sample rates, and keeps within the radio's filters.
	chirpWidth = 0.7
	// chirpZeros end it, because some radios hold their last sample as a carrier.
	chirpZeros = 16
	// leastMatch is the share of the received energy that the chirp must explain. Noise gives about 0.005.
	leastMatch = 0.15
	// chirpParts are compared to tell whether all of it came. One with under leastPart of the strongest's amplitude
	// is missing. That allows for a filter's droop, and for the noise at leastMatch.
	chirpParts = 8
	leastPart  = 0.25
)

// chirp returns the burst with its closing zeros.
func chirp() []complex64 {
	samples := make([]complex64, chirpSamples+chirpZeros)
	for i := range chirpSamples {
		t := float64(i - chirpSamples/2)
		samples[i] = complex64(cmplx.Rect(chirpAmplitude, math.Pi*chirpWidth*t*t/chirpSamples))
	}
	return samples
}

// echo is the chirp as it was received.
type echo struct {
	// position is in samples from the start of what was searched.
	position float64
	levelDB  float64
	whole    bool
}

// matchedFilter finds the chirp by fast correlation, in blocks that overlap by its length.
type matchedFilter struct {
	plan *fft.Plan
	// chirp is the burst with its zeros, and spectrum its transform.
	chirp, spectrum []complex64
	block           []complex64
	magnitudes      []float32
}

func newMatchedFilter() *matchedFilter {
	const size = 2 * chirpSamples
	m := &matchedFilter{plan: fft.New(size, fft.Forward), chirp: chirp(), spectrum: make([]complex64, size), block: make([]complex64, size)}
	copy(m.spectrum, m.chirp)
	m.plan.Columns(m.spectrum, m.spectrum)
	return m
}

// find returns the strongest echo in some samples, or nil. It takes their DC offset out.
func (m *matchedFilter) find(samples []complex64) *echo {
	if len(samples) < chirpSamples+2 {
		return nil
	}
	removeMean(samples)
	match := m.correlate(samples)
	// The peak needs a neighbour on each side.
	peak := 1
	for lag := 1; lag < len(match)-1; lag++ {
		if match[lag] > match[peak] {
			peak = lag
		}
	}
	received := samples[peak:][:chirpSamples]
	energy := 0.0
	for _, x := range received {
		energy += power(x)
	}
	var parts [chirpParts]float64
	var total complex128
	for part := range parts {
		var sum complex128
		for i := part * chirpSamples / chirpParts; i < (part+1)*chirpSamples/chirpParts; i++ {
			sum += complex128(received[i]) * cmplx.Conj(complex128(m.chirp[i]))
		}
		parts[part] = cmplx.Abs(sum)
		total += sum
	}
	const sentEnergy = chirpAmplitude * chirpAmplitude * chirpSamples
	if explained := math.Pow(cmplx.Abs(total), 2) / sentEnergy; explained <= leastMatch*energy {
		return nil
	}
	// A parabola through the peak gives the fraction of a sample.
	before, at, after := match[peak-1], match[peak], match[peak+1]
	fraction := 0.0
	if curvature := before - 2*at + after; curvature < 0 {
		fraction = float64(min(max((before-after)/(2*curvature), -1), 1))
	}
	return &echo{
		position: float64(peak) + fraction,
		levelDB:  decibels(energy / chirpSamples),
		whole:    slices.Min(parts[:]) >= leastPart*slices.Max(parts[:]),
	}
}

func removeMean(samples []complex64) {
	var sum complex128
	for _, x := range samples {
		sum += complex128(x)
	}
	mean := complex64(sum / complex(float64(len(samples)), 0))
	for i := range samples {
		samples[i] -= mean
	}
}

// correlate returns the magnitude of the cross-correlation, up to a factor, at each lag at which the chirp fits.
func (m *matchedFilter) correlate(samples []complex64) []float32 {
	rows.Resize(&m.magnitudes, len(samples)-chirpSamples+1)
	for first := 0; first < len(m.magnitudes); first += chirpSamples {
		copied := copy(m.block, samples[first:])
		clear(m.block[copied:])
		m.plan.Columns(m.block, m.block)
		// The forward transform of the conjugate has the magnitudes of the inverse transform.
		for i, x := range m.block {
			m.block[i] = complex(real(x), -imag(x)) * m.spectrum[i]
		}
		m.plan.Columns(m.block, m.block)
		for lag := range min(chirpSamples, len(m.magnitudes)-first) {
			m.magnitudes[first+lag] = float32(math.Sqrt(power(m.block[lag])))
		}
	}
	return m.magnitudes
}
