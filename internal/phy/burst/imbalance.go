package burst

import (
	"math"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

const (
	// imbalanceSamples is about how many samples the estimate averages, which leaves an image at -60 dB.
	imbalanceSamples = 1 << 19
	// The image is corrected once its power exceeds imageMargin times the variance of its estimate.
	imageMargin = 12
)

// imbalance estimates a receiver's IQ imbalance, which turns x into y = x + ε·x*. OFDM data and noise are
// circular, E[x²] = 0, so E[y²] / E[|y|²] = 2ε / (1 + |ε|²). That holds for any channel and any number of senders.
type imbalance struct {
	// image is ε, or 0 while it cannot be told from 0.
	image complex64
	// ratio is the mean of E[y²] / E[|y|²] over so many samples.
	ratio   complex128
	samples float64

	conjugates, ones []complex64
	correlator
}

// learn takes in the data symbols of a burst. Its preamble would not do: it is the same each time, and not circular.
func (m *imbalance) learn(y []complex64) {
	y = y[:len(y)/vectorWidth*vectorWidth]
	count := float64(len(y))
	// A DC offset that has only just appeared is not circular either, so the mean is taken out.
	if len(m.ones) < len(y) {
		rows.Fill(rows.Resize(&m.ones, len(y)), 1)
	}
	sum := m.dot(y, m.ones)
	energy := real(m.dot(y, y)) - power(sum)/count
	if energy <= 0 {
		return
	}
	kernel.ScaleConj(rows.Resize(&m.conjugates, len(y)), y, 1)
	squares := m.dot(y, m.conjugates) - times(sum*sum, 1/count)
	m.samples = min(m.samples, imbalanceSamples) + count
	m.ratio += times(times(squares, 1/energy)-m.ratio, count/m.samples)
	// The ratio of N independent samples has the variance 2/N. Guard band and cyclic prefix raise that to about 3/N.
	m.image = 0
	if p := power(m.ratio); p > imageMargin*3/m.samples && p < 1 {
		m.image = complex64(m.ratio / complex(1+math.Sqrt(1-p), 0))
	}
}
