package burst

import (
	"math"

	"github.com/coopwave/coopwave/dsp/fft"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// A preamble may begin from so many periods before the window that found it to so many after.
const (
	periodsBefore = 4
	periodsAfter  = 2
	// spanPeriods is how many periods all those places cover.
	spanPeriods = periodsBefore + periodsAfter + preamblePeriods
)

// acquirer finds the start and the carrier offset of a preamble that the detector has seen.
type acquirer struct {
	*Layout
	correlator
	senders []int
	// reach is the largest offset that is tried, in whole subcarriers.
	reach            int
	waves            [][]complex64
	forward, inverse *fft.Plan
	// aligned sees the periods that repeat but the first, which echoes and later senders have not filled.
	aligned detector

	turned, folded, responses []complex64
	// profiles has a row for each delay, with the power for each shift and sender.
	profiles []float32
}

func newAcquirer(layout *Layout, senders []int, maxOffset float64) acquirer {
	a := acquirer{
		Layout: layout, senders: senders, reach: int(math.Ceil(maxOffset * float64(layout.Size))),
		forward: fft.New(layout.Size, fft.Forward), inverse: fft.New(layout.Size, fft.Inverse),
		aligned: newDetector(layout.Size, preamblePeriods-2),
	}
	for _, sender := range senders {
		a.waves = append(a.waves, layout.preambleWave(sender))
	}
	return a
}

// acquire returns where the preamble's strongest path begins, and its carrier offset. The detector's window
// gives that offset but for whole subcarriers: it turns by fraction in each period.
func (a *acquirer) acquire(antennas []antenna, window int, fraction float64) (start int, offset float64) {
	a.correlate(antennas, window, fraction)
	carriers, sender, delay := a.strongestPath()
	turns := float64(carriers) + fraction
	start = a.findStart(antennas, window+delay, a.waves[sender], turns/float64(a.Size))
	a.aligned.measure(antennas, start+a.Size)
	return start, a.aligned.refine(turns) / float64(a.Size)
}

// correlate fills a.profiles with the circular correlation of the window and each sender's preamble, at
// each shift by whole subcarriers.
func (a *acquirer) correlate(antennas []antenna, window int, fraction float64) {
	stride := padded((2*a.reach + 1) * len(a.senders))
	rows.Zeros(&a.profiles, a.Size*stride)
	for _, antenna := range antennas {
		antenna.read(rows.Resize(&a.turned, windowPeriods*a.Size), window, 1, fraction/float64(a.Size))
		rows.Zeros(&a.folded, a.Size)
		for period := range windowPeriods {
			kernel.AddScaled(a.folded, a.turned[period*a.Size:], 1.0/windowPeriods)
		}
		a.forward.Columns(a.folded, a.folded)
		rows.Zeros(&a.responses, len(a.profiles))
		for bin := range a.Size {
			for i, sender := range a.senders {
				known := conj(a.preambles[sender][bin])
				for trial := range 2*a.reach + 1 {
					a.responses[bin*stride+trial*len(a.senders)+i] = a.folded[a.bin(bin+trial-a.reach)] * known
				}
			}
		}
		a.inverse.Columns(a.responses, a.responses)
		kernel.AddPower(a.profiles, a.responses, 1)
	}
}

// strongestPath returns the shift whose profiles are the most peaked, and the sender and delay of its
// highest peak. A wrong shift spreads the same energy over all delays.
func (a *acquirer) strongestPath() (carriers, sender, delay int) {
	stride, best := len(a.profiles)/a.Size, -1.0
	for trial := range 2*a.reach + 1 {
		var peakedness, highest float64
		var peakSender, peakDelay int
		for d := range a.Size {
			for i, value := range a.profiles[d*stride+trial*len(a.senders):][:len(a.senders)] {
				p := float64(value)
				peakedness += p * p
				if p > highest {
					highest, peakSender, peakDelay = p, i, d
				}
			}
		}
		if peakedness > best {
			best, carriers, sender, delay = peakedness, trial-a.reach, peakSender, peakDelay
		}
	}
	return carriers, sender, delay
}

// findStart returns the start, a whole number of periods from near, at which a matched filter for the whole
// preamble gives the most.
func (a *acquirer) findStart(antennas []antenna, near int, wave []complex64, offset float64) int {
	first := near - periodsBefore*a.Size
	var scores [periodsBefore + periodsAfter + 1]float64
	for _, antenna := range antennas {
		antenna.read(rows.Resize(&a.turned, spanPeriods*a.Size), first, 1, offset)
		var matches [spanPeriods]complex128
		for period := range matches {
			matches[period] = a.dot(rows.Plane(a.turned, period, a.Size), wave)
		}
		for i := range scores {
			sum := -matches[i+preamblePeriods-1]
			for _, match := range matches[i:][:preamblePeriods-1] {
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
