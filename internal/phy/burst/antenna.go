package burst

import "github.com/coopwave/coopwave/internal/kernel"

const (
	// dcMemory is what is left of a search window's weight in the DC offset after the next.
	dcMemory = 1 - 1.0/64
	// dcMargin is how far the offset's power must stand above its own error to be worth subtracting.
	dcMargin = 30
)

// antenna holds the samples of one receive antenna that are still needed, and its radio's DC offset. That
// lies on a data subcarrier as soon as the carriers differ, and cannot be told from it within a burst.
type antenna struct {
	samples []complex64
	// windowSum and windowEnergy describe the window that a detector measured last.
	windowSum    complex128
	windowEnergy float64
	// dcSum / dcWeight is the DC offset, and 1 / dcWeight about its variance.
	dcSum    complex128
	dcWeight float64
}

// learnDC adds the last window, which has so many samples and no preamble, to the DC offset. Loud windows
// count for little.
func (a *antenna) learnDC(samples int) {
	if a.windowEnergy > 0 {
		weight := float64(samples) / a.windowEnergy
		a.dcSum = dcMemory*a.dcSum + a.windowSum*complex(weight, 0)
		a.dcWeight = dcMemory*a.dcWeight + float64(samples)*weight
	}
}

// read fills dst from the given sample on, without the DC offset, scaled and moved down by a frequency.
func (a *antenna) read(dst []complex64, at int, scale, frequency float64) {
	from := a.samples[at:]
	if power(a.dcSum) > dcMargin*a.dcWeight {
		kernel.Screen(dst, from, complex64(a.dcSum/complex(a.dcWeight, 0)), largestPower)
		from = dst
	}
	shift(dst, from, complex(scale, 0), -frequency)
}
