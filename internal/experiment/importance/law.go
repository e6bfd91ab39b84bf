// Package importance measures rare errors by importance sampling of the fading.
//
// Channels draw their gains from a mixture that favours deep fades, and meters weight each trial by its likelihood
// ratio: its density under the true law over that under the mixture. A [Sampler] joins the two for one run of a graph.
// [Pilot] chooses the mixture, or finds that none can be trusted. docs/sweeps.md describes the method.
package importance

import "math"

// depths is how many tilted forms a law has. Depth 0 is the law itself, and each further one is a deeper fade.
const depths = 32

// Law is the true distribution of one random number of a link, and its tilted forms. Each is an exponential tilt:
// its density over the true one is exp(slope·x + offset), for a statistic x of the number.
type Law struct {
	// tilts say how to draw at each depth; see [Gain] and [Shadowing].
	tilts, slopes, offsets [depths]float64
}

// Gain returns the law of a Nakagami-m gain, or with m = 1 that of a Rician gain of the linear factor k.
//
// A tilt s scales the scattered part by √s and the direct part by s. The statistic is m·|h|² over the scattered power.
func Gain(m, k float64) Law {
	// Neighbouring depths lie this many standard deviations of the statistic apart, so that they overlap well.
	// For Rayleigh fading that is 3.5 dB, and the deepest fade is 108 dB.
	const step = 0.8
	var law Law
	s := 1.0
	for depth := range depths {
		law.tilts[depth] = s
		law.slopes[depth] = 1 - 1/s
		law.offsets[depth] = k*(1-s) - m*math.Log(s)
		s *= math.Exp(-step / math.Sqrt(m+2*k*s))
	}
	return law
}

// Shadowing returns the law of a standard normal number, which is its own statistic. A tilt is added to it.
func Shadowing() Law {
	// The deepest mean is -9.3, which has a probability of 1e-20.
	const step = 0.3
	var law Law
	for depth := range depths {
		mean := -step * float64(depth)
		law.tilts[depth] = mean
		law.slopes[depth] = mean
		law.offsets[depth] = -mean * mean / 2
	}
	return law
}

// ratios returns the density of each depth over the true one.
func (l *Law) ratios(statistic float64) (ratios [depths]float64) {
	// No sum of ratios can tell e^-40 from 0, because depth 0 always adds its share of 1.
	const negligible = -40
	// A trial with this ratio weighs nothing already. The cap keeps sums finite.
	const largest = 300
	for depth := range depths {
		if exponent := l.slopes[depth]*statistic + l.offsets[depth]; exponent > negligible {
			ratios[depth] = math.Exp(min(exponent, largest))
		}
	}
	return ratios
}
