package burst

import (
	"math"

	"github.com/coopwave/coopwave/dsp/rows"
)

const (
	// leastPrefixPairs is how many samples of a cyclic prefix must be free of echoes for it to be measured.
	leastPrefixPairs = 4
	// The slopes are corrected if their variance is slopeMargin times that of their error. Below that, the interference
	// that they cause lies far under the noise.
	slopeMargin = 3
)

// span is a range of samples, counted from the start of an FFT window.
type span struct{ from, to int }

// phaseSlopes measures how the carrier's phase moves within each OFDM symbol. Phase noise and Doppler make it move,
// which causes inter-carrier interference (ICI), and the mean slope causes most of that. A cyclic prefix and the
// samples that it repeats differ by exactly that slope, whatever was sent.
type phaseSlopes struct {
	// slopes are in turns per sample, and variances are those of their errors.
	slopes, variances []float32
}

// measure returns the slope of each OFDM symbol, shrunk by its Wiener gain, or nil if they are not worth correcting.
// samples begin a cyclic prefix before the first FFT window, and clean is the part of a prefix that no echo reaches.
func (p *phaseSlopes) measure(g *grid, samples []complex64, clean span) []float32 {
	pairs := clean.to - clean.from
	if pairs < leastPrefixPairs {
		return nil
	}
	rows.Zeros(&p.slopes, g.stride)
	variances := rows.Resize(&p.variances, g.count)
	perRadian := 1 / (2 * math.Pi * float64(g.Size))
	for symbol := range g.count {
		prefix := samples[symbol*g.symbolSamples()+g.Prefix+clean.from:]
		var sum complex128
		var early, late float64
		for i, x := range prefix[:pairs] {
			y := prefix[i+g.Size]
			sum += complex128(y) * complex128(conj(x))
			early += power(x)
			late += power(y)
		}
		// With a correlation coefficient ρ, the phase has the variance (1/|ρ|² - 1) / (2·(pairs - 1)).
		incoherence := min(early*late/max(power(sum), math.SmallestNonzeroFloat64)-1, 1)
		variances[symbol] = float32(max(incoherence, leastNoise) / float64(2*(pairs-1)) * perRadian * perRadian)
		if incoherence < 1 {
			// The sine is the angle where that is small, as all are that matter.
			p.slopes[symbol] = float32(imag(sum) / math.Sqrt(max(power(sum), math.SmallestNonzeroFloat64)) * perRadian)
		}
	}
	usual := usualLevel(variances)
	var spread, count float32
	for symbol, variance := range variances {
		if variance <= guardMargin*usual {
			spread += p.slopes[symbol]*p.slopes[symbol] - usual
			count++
		}
	}
	spread /= max(count, 1)
	if spread <= slopeMargin*usual {
		return nil
	}
	for symbol, variance := range variances {
		p.slopes[symbol] *= spread / (spread + max(variance, usual))
	}
	return p.slopes
}
