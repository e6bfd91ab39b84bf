package burst

import (
	"gonum.org/v1/gonum/floats"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// These decide which steps of the power delay profile count as paths.
const (
	// pathShare is the least power of a path, relative to the strongest. At -10 dB it lies above the -13 dB
	// sidelobes that a rectangular band gives to every path.
	pathShare = 0.1
	// pathMargin sets the noise floor at pathMargin + 2·planes times the mean noise of one plane's profile. A sum of
	// that many exponential variables exceeds this with a probability of about 2e-4 or less.
	pathMargin = 7
	// peakShare caps both thresholds, relative to the strongest path. So even in noise the top of that peak
	// counts, and its centre is found between the steps.
	peakShare = 0.7
)

// pathWidth is how many samples a single path seems to span, down to pathShare.
const pathWidth = 2

// paths summarizes a channel's power delay profile, in samples after the start of the FFT window. Delays from 0 to
// the length of the cyclic prefix cause no inter-symbol interference.
type paths struct {
	first, last, mean float64
	// distinct says that the strongest path is at least 3 dB above the noise floor.
	distinct bool
}

func (p *paths) delay(samples float64) {
	p.first += samples
	p.last += samples
	p.mean += samples
}

// smoother reduces the noise of a least-squares channel estimate by a polynomial fit across the data subcarriers.
// It first shifts the delays to lie around 0, so that the gains vary as slowly as they can. Mallows's Cp then picks
// the number of orthonormal polynomials: one or two for a flat channel, and up to all for a very selective one.
type smoother struct {
	size  int
	width int // the subcarriers, padded
	// toDelays is the inverse DFT to the impulse response. It has a plane for each subcarrier, over half-sample
	// steps of delay from earliest on.
	earliest float64
	toDelays []complex64
	// toTerms takes gains to the coefficients of the polynomials, and toValues takes those back.
	toTerms, toValues []complex64
	carriers          []float32

	response, values, terms []complex64
	profile                 []float32
}

func newSmoother(l *Layout) *smoother {
	n := len(l.data)
	// The delays that are searched cover the cyclic prefix and as much again on either side, in half samples.
	steps := padded(2 * min(3*l.Prefix, l.Size))
	s := &smoother{size: l.Size, width: padded(n), earliest: float64(l.Prefix)/2 - float64(steps)/4}
	s.response, s.profile = make([]complex64, steps), make([]float32, steps)
	s.values, s.terms, s.carriers = make([]complex64, s.width), make([]complex64, s.width), make([]float32, s.width)
	for i, carrier := range l.data {
		s.carriers[i] = float32(carrier)
		for step := range steps {
			s.toDelays = append(s.toDelays, complex64(phasor(float64(carrier)*s.delay(step)/float64(l.Size))))
		}
	}
	s.toTerms, s.toValues = make([]complex64, n*s.width), make([]complex64, n*s.width)
	for degree, polynomial := range orthonormalPolynomials(l.data, n, n) {
		for i, value := range polynomial {
			s.toTerms[i*s.width+degree] = complex(float32(value), 0)
			s.toValues[degree*s.width+i] = complex(float32(value), 0)
		}
	}
	return s
}

// orthonormalPolynomials returns the values at the points of count polynomials of rising degree, by Arnoldi's
// iteration. They are orthonormal over the first fitted points.
func orthonormalPolynomials(points []int, fitted, count int) (basis [][]float64) {
	for degree := range count {
		next := make([]float64, len(points))
		for i, point := range points {
			next[i] = 1
			if degree > 0 {
				next[i] = float64(point) * basis[degree-1][i]
			}
		}
		// The second pass removes what rounding left of the first.
		for range 2 {
			for _, lower := range basis {
				floats.AddScaled(next, -floats.Dot(next[:fitted], lower[:fitted]), lower)
			}
		}
		floats.Scale(1/floats.Norm(next[:fitted], 2), next)
		basis = append(basis, next)
	}
	return basis
}

func (s *smoother) delay(step int) float64 { return s.earliest + float64(step)/2 }

// findPaths computes the power delay profile of planes of gains, each with noise of the given variance, and
// summarizes it.
func (s *smoother) findPaths(gains []complex64, planes int, noise float64) paths {
	n := len(gains) / planes
	clear(s.profile)
	for plane := range planes {
		kernel.SumPlanes(s.response, s.toDelays, rows.Plane(gains, plane, n))
		kernel.AddPower(s.profile, s.response, 1)
	}
	peak := 0
	for step, p := range s.profile {
		if p > s.profile[peak] {
			peak = step
		}
	}
	highest := float64(s.profile[peak])
	floor := float64(n*(pathMargin+2*planes)) * noise
	least := min(max(pathShare*highest, floor), peakShare*highest)
	strongest := s.delay(peak)
	found := paths{first: strongest, last: strongest, mean: strongest, distinct: highest > 2*floor}
	total := 0.0
	for step, value := range s.profile {
		p, delay := float64(value), s.delay(step)
		if p > least {
			total += p
			found.first, found.last = min(found.first, delay), max(found.last, delay)
			found.mean += (delay - found.mean) * p / total
		}
	}
	return found
}

// smooth denoises, in place, planes of gains that share one delay profile, and returns the profile's summary.
func (s *smoother) smooth(gains []complex64, planes int, noise float64) paths {
	return s.smoothUpTo(gains, planes, noise, len(gains)/planes)
}

// smoothUpTo is smooth with at most so many polynomials.
func (s *smoother) smoothUpTo(gains []complex64, planes int, noise float64, most int) paths {
	found := s.findPaths(gains, planes, noise)
	middleDelay := (found.first + found.last) / 2
	turns := float32(middleDelay / float64(s.size))
	n := len(gains) / planes
	for plane := range planes {
		copy(s.values, rows.Plane(gains, plane, n))
		kernel.Spin(s.values, s.values, s.carriers, 1, turns)
		kernel.SumPlanes(s.terms, s.toTerms, s.values[:n])
		kernel.SumPlanes(s.values, s.toValues, s.terms[:modelOrder(s.terms[:most], noise)])
		kernel.Spin(s.values, s.values, s.carriers, 1, -turns)
		copy(rows.Plane(gains, plane, n), s.values)
	}
	return found
}

// modelOrder returns how many leading terms minimize Mallows's Cp, and at least one. Keeping a term takes its
// power out of the residual, at a penalty of twice the noise variance.
func modelOrder(terms []complex64, noise float64) int {
	count, gain := 1, 0.0
	for i := 1; i < len(terms); i++ {
		gain += power(terms[i]) - 2*noise
		if gain > 0 {
			count, gain = i+1, 0
		}
	}
	return count
}
