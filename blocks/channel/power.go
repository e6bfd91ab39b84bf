package channel

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
)

// powerMeter measures what one sender transmits.
type powerMeter struct {
	energy  float64
	samples int
}

func (p *powerMeter) add(in *stream.Samples) {
	// The kernel sums in float32, so its sums are kept short.
	const sums, termsPerSum = 128, 64
	for items := in.Items; len(items) > 0; {
		var partial [sums]float32
		for term := 0; term < termsPerSum && len(items) > 0; term++ {
			n := min(sums, len(items))
			dsp.AddPower(partial[:n], items, 1)
			items = items[n:]
		}
		for _, sum := range partial {
			p.energy += float64(sum)
		}
	}
	for lane := range in.Lanes {
		if !in.Report.IsSilent(lane) {
			p.samples += in.Length * in.Antennas
		}
	}
}

// SenderPower returns the mean power of each antenna of a sender in the last run, over the packets that it sent.
// Senders count from 0 in the order of connection. sent is false if there were none, or if the run was untimed.
func (f *Fading) SenderPower(sender int) (power float64, sent bool) {
	if sender >= len(f.links) {
		return 0, false
	}
	meter := f.links[sender].power
	return meter.energy / float64(max(1, meter.samples)), meter.samples > 0
}
