package burst

import (
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// The search moves a window along the stream in hops. Both lengths are in periods of the preamble. A window and a
// hop together span the preamble's identical periods, so one window always lies wholly inside them.
const (
	windowPeriods = 6
	hopPeriods    = preamblePeriods - 1 - windowPeriods
)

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
		a := &antennas[i]
		n := float64(len(d.window))
		// The window's mean is removed, since a DC offset would count as a waveform that repeats.
		a.windowSum = d.dot(a.samples[at:at+len(d.window)], d.ones)
		kernel.Screen(d.window, a.samples[at:], complex64(a.windowSum*complex(1/n, 0)), largestPower)
		energy := d.dot(d.window, d.window)
		a.windowEnergy = real(energy) + power(a.windowSum)/n
		d.lags[0] += energy
		for l := 1; l < len(d.lags); l++ {
			d.lags[l] += d.dot(d.window[l*d.size:], d.window)
		}
	}
	return d.peak()
}
