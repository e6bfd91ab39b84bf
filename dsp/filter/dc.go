package filter

import "github.com/coopwave/coopwave/dsp/rows"

// DCBlocker takes the running mean off each lane and antenna.
type DCBlocker struct {
	// Samples is the time constant of the mean.
	Samples float64

	means []average
}

// Reset forgets the means.
func (d *DCBlocker) Reset() { d.means = d.means[:0] }

// Filter fills dst from src, which have a plane for each antenna.
func (d *DCBlocker) Filter(dst, src []complex64, lanes, antennas int) {
	if len(d.means) != lanes*antennas {
		rows.Zeros(&d.means, lanes*antennas)
	}
	plane := len(src) / antennas
	for antenna := range antennas {
		for lane := range lanes {
			mean := &d.means[antenna*lanes+lane]
			for at := antenna*plane + lane; at < (antenna+1)*plane; at += lanes {
				x := complex128(src[at])
				dst[at] = complex64(x - mean.add(x, d.Samples))
			}
		}
	}
}
