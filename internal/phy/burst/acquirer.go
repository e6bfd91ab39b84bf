package burst

import (
	"math"
	"slices"

	"github.com/coopwave/coopwave/dsp/fft"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// A preamble may begin from periodsBefore periods before the window that detected it to periodsAfter after.
const (
	periodsBefore = 4
	periodsAfter  = 2
)

// clearMatch is how far a path must stand above the mean of the profiles to show whose preamble it is. Another
// sender's reaches about 8.
const clearMatch = 11

// spanPeriods is how many periods all those places cover.
func (l *Layout) spanPeriods() int { return periodsBefore + periodsAfter + l.PreamblePeriods }

// acquirer finds the start and the CFO of a preamble that the detector has seen.
type acquirer struct {
	*Layout
	correlator
	senders []int
	// maxIntegerCFO is the largest CFO that is tried, in subcarrier spacings.
	maxIntegerCFO int
	// waves has one period of each sender's preamble.
	waves            [][]complex64
	forward, inverse *fft.Plan
	// aligned refines the CFO once the start is known. It leaves out the last period, which is negated, and the
	// first, which delayed paths and later senders have not yet filled.
	aligned detector

	// matched says that the last preamble was clearly a listed sender's.
	matched bool

	derotated, averaged, wrapped, responses []complex64
	// profiles holds power delay profiles: a row for each delay, with a value for each sender and integer CFO.
	profiles, peakedness []float32
}

func newAcquirer(layout *Layout, senders []int, maxOffset float64) acquirer {
	a := acquirer{
		Layout: layout, senders: senders, maxIntegerCFO: int(math.Ceil(maxOffset * float64(layout.Size))),
		forward: fft.New(layout.Size, fft.Forward), inverse: fft.New(layout.Size, fft.Inverse),
		aligned: newDetector(layout.Size, layout.PreamblePeriods-2),
	}
	for _, sender := range senders {
		a.waves = append(a.waves, layout.preambleWave(sender))
	}
	return a
}

// acquire returns where the preamble's strongest path begins, and its CFO. The detector has measured
// fractionalCFO, in subcarrier spacings: a repeating waveform shows the CFO only modulo one spacing.
func (a *acquirer) acquire(antennas []antenna, window int, fractionalCFO float64) (start int, cfo float64) {
	a.correlate(antennas, window, fractionalCFO)
	integerCFO, sender, delay := a.strongestPath()
	spacings := float64(integerCFO) + fractionalCFO
	start = a.findStart(antennas, window+delay, a.waves[sender], spacings/float64(a.Size))
	a.aligned.measure(antennas, start+a.Size)
	return start, a.aligned.refine(spacings) / float64(a.Size)
}

// correlate fills a.profiles with the circular cross-correlation of the window and each sender's preamble, for
// each integer CFO. It averages the window's periods first, and correlates by FFT.
func (a *acquirer) correlate(antennas []antenna, window int, fractionalCFO float64) {
	trials := a.trials()
	rows.Zeros(&a.profiles, a.Size*len(a.senders)*trials)
	for r := range antennas {
		a.average(&antennas[r], window, fractionalCFO)
		// The spectrum is laid out from the lowest trial on and beyond its end, so that each bin's trials lie in a row.
		for i := range rows.Resize(&a.wrapped, a.Size+trials) {
			a.wrapped[i] = a.averaged[a.bin(i-a.maxIntegerCFO)]
		}
		rows.Resize(&a.responses, len(a.profiles))
		for bin := range a.Size {
			for i, sender := range a.senders {
				kernel.Scale(rows.Plane(a.responses, bin*len(a.senders)+i, trials), a.wrapped[bin:], conj(a.preambles[sender][bin]))
			}
		}
		a.inverse.Columns(a.responses, a.responses)
		kernel.AddPower(a.profiles, a.responses, 1)
	}
}

// trials returns the number of integer CFOs, padded.
func (a *acquirer) trials() int { return padded(2*a.maxIntegerCFO + 1) }

// average sets a.averaged to the spectrum of the mean of a window's periods.
func (a *acquirer) average(from *antenna, window int, fractionalCFO float64) {
	periods := a.windowPeriods()
	from.read(rows.Resize(&a.derotated, periods*a.Size), window, 1, fractionalCFO/float64(a.Size))
	a.level(a.derotated, a.Size)
	rows.Zeros(&a.averaged, a.Size)
	for period := range periods {
		kernel.AddScaled(a.averaged, a.derotated[period*a.Size:], complex(1/float32(periods), 0))
	}
	a.forward.Columns(a.averaged, a.averaged)
}

// strongestPath returns the integer CFO whose profiles have the largest sum of squares, and the sender and delay
// of its highest peak. The right CFO gathers the energy in a few delays, and a wrong one spreads it over all.
func (a *acquirer) strongestPath() (integerCFO, sender, delay int) {
	trials := a.trials()
	peakedness := rows.Zeros(&a.peakedness, 2*a.maxIntegerCFO+1)
	for at := 0; at < len(a.profiles); at += trials {
		for trial, p := range a.profiles[at:][:len(peakedness)] {
			peakedness[trial] += p * p
		}
	}
	best := max(0, slices.Index(peakedness, slices.Max(peakedness)))
	var highest, total float32
	for row := range a.Size * len(a.senders) {
		p := a.profiles[row*trials+best]
		total += p
		if p > highest {
			highest = p
			sender, delay = row%len(a.senders), row/len(a.senders)
		}
	}
	a.matched = highest*float32(a.Size*len(a.senders)) > clearMatch*total
	return best - a.maxIntegerCFO, sender, delay
}

// findStart returns the start, a whole number of periods from near, at which a matched filter for the whole
// preamble has the largest output. The negated last period is what tells those starts apart.
func (a *acquirer) findStart(antennas []antenna, near int, wave []complex64, cfo float64) int {
	first := near - periodsBefore*a.Size
	var scores [periodsBefore + periodsAfter + 1]float64
	for r := range antennas {
		antennas[r].read(rows.Resize(&a.derotated, a.spanPeriods()*a.Size), first, 1, cfo)
		a.level(a.derotated, a.Size)
		var matches [periodsBefore + periodsAfter + longestPreamble]complex128
		for period := range a.spanPeriods() {
			matches[period] = a.dot(rows.Plane(a.derotated, period, a.Size), wave)
		}
		for i := range scores {
			sum := -matches[i+a.PreamblePeriods-1]
			for _, match := range matches[i:][:a.PreamblePeriods-1] {
				sum += match
			}
			scores[i] += power(sum)
		}
	}
	best := 0
	for i, score := range scores {
		if score > scores[best] {
			best = i
		}
	}
	return first + best*a.Size
}
