package burst

import (
	"math"
	"slices"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// The search moves a window along the stream in hops. Both lengths are in periods of the preamble. A window and a
// hop together span the preamble's identical periods, so one window always lies wholly inside them.
func (l *Layout) windowPeriods() int { return l.PreamblePeriods - 1 - l.hopPeriods() }

func (l *Layout) hopPeriods() int { return 1 + bit(l.PreamblePeriods == longestPreamble) }

// loudPeriod is the most energy that a period counts with, relative to the weakest of its window. Neither noise nor a
// preamble varies so much, so this only turns down an interferer's burst.
const loudPeriod = 2

// detector measures how much of a window repeats with the preamble's period, whoever sent it. It computes the
// autocorrelation at each multiple of the period, where Schmidl and Cox use only the first.
type detector struct {
	periodogram
	correlator
	size         int
	window, ones []complex64
}

func newDetector(size, periods int) detector {
	d := detector{periodogram: newPeriodogram(periods), size: size, window: make([]complex64, periods*size)}
	rows.Fill(rows.Resize(&d.ones, periods*size), 1)
	return d
}

// measure returns the [periodogram.peak] of the window that begins at the given sample of each antenna.
func (d *detector) measure(antennas []antenna, at int) (turns, share float64) {
	clear(d.lags)
	for i := range antennas {
		samples := antennas[i].samples[at : at+len(d.window)]
		// The window's mean is removed, since a DC offset that has just jumped would count as a waveform that repeats.
		mean := times(d.dot(samples, d.ones), 1/float64(len(d.window)))
		kernel.Screen(d.window, samples, complex64(mean), largestPower)
		d.lags[0] += complex(d.limit(), 0)
		for l := 1; l < len(d.lags); l++ {
			d.lags[l] += d.dot(d.window[l*d.size:], d.window)
		}
	}
	return d.peak()
}

// limit turns down the window's loud periods, and returns its energy.
func (d *detector) limit() (total float64) {
	var all [longestPreamble]float64
	energies := all[:len(d.lags)]
	for i := range energies {
		period := rows.Plane(d.window, i, d.size)
		energies[i] = real(d.dot(period, period))
	}
	most := loudPeriod * slices.Min(energies)
	for i, energy := range energies {
		if energy > most {
			period := rows.Plane(d.window, i, d.size)
			kernel.Scale(period, period, complex(float32(math.Sqrt(most/energy)), 0))
		}
		total += min(energy, most)
	}
	return total
}
