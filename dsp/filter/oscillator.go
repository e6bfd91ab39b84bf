package filter

import (
	"math"
	"math/cmplx"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Oscillator shifts a signal in frequency. Its phase is an integer, so it neither drifts nor fades.
type Oscillator struct {
	// phase and step are in 2⁻⁶⁴ turns.
	phase, step uint64
	// turns holds the phasors of the first rows.
	turns []complex64
	lanes int
}

// tableItems keeps the table of phasors in the fastest cache.
const tableItems = 1024

// Tune sets the frequency in cycles per sample, and keeps the phase.
func (o *Oscillator) Tune(frequency float64) {
	o.step, o.lanes = uint64(int64(math.Remainder(frequency, 1)*(1<<63)))<<1, 0
}

func phasor(phase uint64) complex64 {
	return complex64(cmplx.Rect(1, float64(int64(phase))*math.Pi/(1<<63)))
}

// Shift fills dst from src, which have a plane for each antenna.
func (o *Oscillator) Shift(dst, src []complex64, lanes, antennas int) {
	tableRows := max(1, tableItems/lanes)
	if o.lanes != lanes {
		o.lanes = lanes
		for i := range rows.Resize(&o.turns, tableRows*lanes) {
			o.turns[i] = phasor(o.step * uint64(i/lanes))
		}
	}
	plane := len(src) / antennas
	for from := 0; from < plane; from += len(o.turns) {
		count, start := min(len(o.turns), plane-from), phasor(o.phase)
		for at := from; at < len(src); at += plane {
			kernel.Rotate(dst[at:at+count], src[at:], o.turns, start)
		}
		o.phase += o.step * uint64(count/lanes)
	}
}
