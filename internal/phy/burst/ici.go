package burst

import (
	"math"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

const (
	// leastPrefixPairs is how many samples of a cyclic prefix must be free of echoes for it to be measured.
	leastPrefixPairs = 4
	// The slopes are corrected if their variance is slopeMargin times that of their error. Below that, the interference
	// that they cause lies far under the noise.
	slopeMargin = 3
	// leastIncoherence is what float32 resolves.
	leastIncoherence = 1e-6
)

// span is a range of samples, counted from the start of an FFT window.
type span struct{ from, to int }

// phaseSlopes measures how the carrier's phase moves within each OFDM symbol. Phase noise and Doppler make it move,
// which causes inter-carrier interference (ICI), and the mean slope causes most of that. A cyclic prefix and the
// samples that it repeats differ by exactly that slope, whatever was sent.
type phaseSlopes struct {
	// slopes are in turns per sample, and variances are those of their errors.
	slopes, variances []float32
	// early and late have a row for each sample of a prefix and of its repeat, with a value for each OFDM symbol.
	early, late []complex64
	// These have a value for each OFDM symbol.
	sums                  []complex64
	earlyPower, latePower []float32
}

// measure returns the slope of each OFDM symbol, shrunk by its Wiener gain, or nil if they are not worth correcting.
// samples begin a cyclic prefix before the first FFT window, and clean is the part of a prefix that no echo reaches.
func (p *phaseSlopes) measure(g *grid, samples []complex64, clean span) []float32 {
	// The filter takes two samples of the span.
	pairs := clean.to - clean.from - 2
	if pairs < leastPrefixPairs {
		return nil
	}
	p.correlate(g, samples[g.Prefix+clean.from:], pairs)
	rows.Zeros(&p.slopes, g.stride)
	variances := rows.Resize(&p.variances, g.count)
	perRadian := 1 / (2 * math.Pi * float64(g.Size))
	for symbol, sum := range p.sums[:g.count] {
		coherent := max(power(sum), math.SmallestNonzeroFloat64)
		// With a correlation coefficient ρ and n independent pairs, the phase has the variance (1/|ρ|² - 1) / 2n.
		// The filter and the weights leave about half of the pairs independent.
		incoherence := min(float64(p.earlyPower[symbol])*float64(p.latePower[symbol])/coherent-1, 1)
		variances[symbol] = float32(max(incoherence, leastIncoherence) / float64(pairs) * perRadian * perRadian)
		if incoherence < 1 {
			// The sine is the angle where that is small, as all are that matter.
			p.slopes[symbol] = float32(float64(imag(sum)) / math.Sqrt(coherent) * perRadian)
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

// correlate sums, for each OFDM symbol, the products and the powers of so many pairs from its prefix and its end.
func (p *phaseSlopes) correlate(g *grid, samples []complex64, pairs int) {
	early, late := gatherSmoothed(&p.early, g, samples, pairs), gatherSmoothed(&p.late, g, samples[g.Size:], pairs)
	kernel.FoldProductConj(rows.Resize(&p.sums, g.stride), late, early, pairs)
	kernel.FoldPower(rows.Resize(&p.earlyPower, g.stride), early, pairs)
	kernel.FoldPower(rows.Resize(&p.latePower, g.stride), late, pairs)
}

// gatherSmoothed returns rows of the first samples of each OFDM symbol, filtered by (1, 2, 1) and under a window.
// A path between two samples rings at half the sample rate, which the filter stops, and most near the ends of the span.
func gatherSmoothed(dst *[]complex64, g *grid, samples []complex64, count int) []complex64 {
	gathered := rows.Resize(dst, rows.Groups(count+2, gatherRows)*gatherRows*g.stride)
	g.gather(gathered, samples)
	for i := range count {
		window := complex(float32(min(i+1, count-i))/float32(count), 0)
		kernel.SumPlanes(rows.Plane(gathered, i, g.stride), gathered[i*g.stride:], []complex64{window, 2 * window, window})
	}
	return gathered[:count*g.stride]
}
