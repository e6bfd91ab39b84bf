package filter

import (
	"math"

	"github.com/coopwave/coopwave/dsp/rows"
)

// Average is a running mean. It is the plain mean at first, so it needs no time to settle.
type Average struct {
	mean  complex128
	count float64
}

// add forgets with a time constant of so many samples. A value that is not finite is passed over.
func (a *Average) add(x complex128, samples float64) complex128 {
	if sum := real(x) + imag(x); sum-sum == 0 {
		a.count = min(a.count+1, samples)
		step, weight := x-a.mean, 1/a.count
		a.mean += complex(real(step)*weight, imag(step)*weight)
	}
	return a.mean
}

// RemoveDC takes the running mean off each lane of one antenna. means has one for each lane.
func RemoveDC(dst, src []complex64, means []Average, samples float64) {
	for lane := range means {
		for at := lane; at < len(src); at += len(means) {
			x := complex128(src[at])
			dst[at] = complex64(x - means[lane].add(x, samples))
		}
	}
}

// AGC holds each lane's power at a target. All antennas get the same gain, which keeps their ratios.
type AGC struct {
	// Target and MaxGain are powers, and Samples the time constant.
	Target, MaxGain, Samples float64

	powers []Average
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
