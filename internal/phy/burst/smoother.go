package burst

import (
	"gonum.org/v1/gonum/floats"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// A path counts if it has this share of the strongest one's power, which is above the sidelobes of the
// band, and this multiple of the noise.
const (
	pathShare  = 0.1
	pathMargin = 7
)

// paths sums up a channel's delays, in samples after the start of the FFT window. Those from 0 to the prefix
// cause no interference.
type paths struct {
	first, last, mean float64
	// distinct says that the strongest stands well out of the noise.
	distinct bool
}

// smoother takes noise out of a channel's gains across the data subcarriers. It centres the delays and keeps
// as many orthogonal polynomials as Mallows's Cp asks for: one or two for a flat channel, and all of them
// if that is what it takes.
type smoother struct {
	size  int
	width int // the subcarriers, padded
	// toDelays has a plane for each subcarrier over half-sample steps of delay from earliest on.
	earliest          float64
	toDelays          []complex64
	toTerms, toValues []complex64
	carriers          []float32

	response, values, terms []complex64
	profile                 []float32
}

func newSmoother(l *Layout) *smoother {
	n, steps := len(l.data), padded(2*min(3*l.Prefix, l.Size))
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
	for degree, polynomial := range orthonormalPolynomials(l.data) {
		for i, value := range polynomial {
			s.toTerms[i*s.width+degree] = complex(float32(value), 0)
			s.toValues[degree*s.width+i] = complex(float32(value), 0)
		}
	}
	return s
}

// orthonormalPolynomials returns the values at the points of one polynomial of each degree, by Arnoldi's
// iteration.
func orthonormalPolynomials(points []int) (basis [][]float64) {
	for degree := range points {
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
				floats.AddScaled(next, -floats.Dot(next, lower), lower)
			}
		}
		floats.Scale(1/floats.Norm(next, 2), next)
		basis = append(basis, next)
	}
	return basis
}

func (s *smoother) delay(step int) float64 { return s.earliest + float64(step)/2 }

// findPaths reads the delays from planes of gains, each with noise of the given variance.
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
	// Even in noise the top of the peak counts, so that its centre is found between the steps.
	least := min(max(pathShare*highest, floor), 0.7*highest)
	found := paths{s.delay(peak), s.delay(peak), s.delay(peak), highest > 2*floor}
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

// smooth improves, in place, planes of gains that came by the same paths, and returns those.
func (s *smoother) smooth(gains []complex64, planes int, noise float64) paths {
	found := s.findPaths(gains, planes, noise)
	turns, n := float32((found.first+found.last)/2/float64(s.size)), len(gains)/planes
	for plane := range planes {
		copy(s.values, rows.Plane(gains, plane, n))
		kernel.Spin(s.values, s.values, s.carriers, 1, turns)
		kernel.SumPlanes(s.terms, s.toTerms, s.values[:n])
		kernel.SumPlanes(s.values, s.toValues, s.terms[:worthKeeping(s.terms[:n], noise)])
		kernel.Spin(s.values, s.values, s.carriers, 1, -turns)
		copy(rows.Plane(gains, plane, n), s.values)
	}
	return found
}

// worthKeeping returns how many leading terms minimize Mallows's Cp, and at least one.
func worthKeeping(terms []complex64, noise float64) int {
	count, gain := 1, 0.0
	for i := 1; i < len(terms); i++ {
		gain += power(terms[i]) - 2*noise
		if gain > 0 {
			count, gain = i+1, 0
		}
	}
	return count
}
