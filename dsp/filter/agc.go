package filter

import (
	"math"

	"github.com/coopwave/coopwave/dsp/rows"
)

// AGC holds each lane's power at a target. All antennas get the same gain, which keeps their ratios.
type AGC struct {
	// Target and MaxGain are powers, and Samples the time constant.
	Target, MaxGain, Samples float64

	powers []average
}

// Level fills dst from src, which have a plane for each antenna.
func (a *AGC) Level(dst, src []complex64, lanes, antennas int) {
	if len(a.powers) != lanes {
		rows.Zeros(&a.powers, lanes)
	}
	plane := len(src) / antennas
	for lane := range lanes {
		for first := lane; first < plane; first += lanes {
			power := 0.0
			for at := first; at < len(src); at += plane {
				re, im := float64(real(src[at])), float64(imag(src[at]))
				power += re*re + im*im
			}
			mean := real(a.powers[lane].add(complex(power, 0), a.Samples))
			gain := float32(math.Sqrt(min(a.MaxGain, a.Target*float64(antennas)/mean)))
			for at := first; at < len(src); at += plane {
				dst[at] = complex(real(src[at])*gain, imag(src[at])*gain)
			}
		}
	}
}
