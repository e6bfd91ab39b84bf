package burst

import "github.com/coopwave/coopwave/internal/kernel"

const (
	// dcMemory is the forgetting factor of the DC estimate, which so averages about 64 search windows.
	dcMemory = 1 - 1.0/64
	// The DC estimate is subtracted only if |estimate|² > dcMargin·variance, that is 15 dB above its own error.
	// On a radio without a DC offset, subtracting it would only add that error.
	dcMargin = 30
)

// antenna holds the samples of one receive antenna that are still needed, and its radio's DC offset. With a CFO,
// the DC offset falls on data subcarriers and cannot be told from the signal, so it is estimated between bursts.
type antenna struct {
	samples []complex64
	// windowSum and windowEnergy describe the window that a detector measured last.
	windowSum    complex128
	windowEnergy float64
	// dcSum / dcWeight is the DC offset, and 1 / dcWeight about its variance.
	dcSum    complex128
	dcWeight float64
}

// learnDC adds the last window, which has so many samples and no preamble, to the DC estimate. Each window is
// weighted by the inverse of its power, so one that holds a signal counts for little.
func (a *antenna) learnDC(samples int) {
	if a.windowEnergy > 0 {
		weight := float64(samples) / a.windowEnergy
		a.dcSum = dcMemory*a.dcSum + a.windowSum*complex(weight, 0)
		a.dcWeight = dcMemory*a.dcWeight + float64(samples)*weight
	}
}

// read fills dst from the given sample on. It removes the DC offset, scales, and shifts down by a frequency.
func (a *antenna) read(dst []complex64, at int, scale, frequency float64) {
	from := a.samples[at:]
	if power(a.dcSum) > dcMargin*a.dcWeight {
		kernel.Screen(dst, from, complex64(a.dcSum/complex(a.dcWeight, 0)), largestPower)
		from = dst
	}
	shift(dst, from, complex(scale, 0), -frequency)
}
