package receive

import (
	"math"

	"github.com/coopwave/coopwave/blocks/internal/mixture"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/dsp/spacetime"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/kernel"
)

// array is the antennas of all branches as one array:
//
//	y = h·x + Σ g·u over the other terms + white noise of variance 1.
//
// Each method changes y and the gains together, so that this stays true while terms are taken out.
type array struct {
	mixture.Mixture
	y []complex64

	vector, scaled, projection, spread []complex64
	power                              []float32
}

func (a *array) received(antenna int) []complex64 {
	return rows.Plane(a.y, antenna, a.Shape.Length*a.Shape.Lanes)
}

// stack begins the array from uncoded branches.
func (a *array) stack(branches []branch, layout spacetime.Layout, wanted graph.Signal) {
	shape := graph.Shape{Lanes: layout.Lanes, Length: layout.Blocks}
	for _, in := range branches {
		if in.Size() > 0 {
			shape.Antennas += in.Antennas
		}
	}
	a.Reset(shape, layout.Hold, wanted, 1)
	rows.Resize(&a.y, shape.Size())
	first := 0
	for _, in := range branches {
		if in.Size() == 0 {
			continue
		}
		a.Add(in.Observation, first, in.signal)
		scale := float32(1 / math.Sqrt(float64(max(in.Noise, leastNoise))))
		rows.Fill(rows.Resize(&a.power, a.Size()), scale)
		for antenna := range in.Antennas {
			dsp.Scale(a.received(first+antenna), in.Antenna(antenna), complex(scale, 0))
			a.Weight(first+antenna, a.power)
		}
		first += in.Antennas
	}
	a.separateOwnNoise(branches)
}

// leastNoise keeps an observation without noise within the range of float32.
const leastNoise = 1e-18

// separateOwnNoise deals with branches whose own noise a relay has forwarded into others.
func (a *array) separateOwnNoise(branches []branch) {
	// An antenna's own noise is left out of the terms. Where it is forwarded, it must first be put in.
	a.forOwnNoise(branches, func(term *mixture.Term, antenna int) { rows.Fill(a.Gain(term, antenna, 0), 1) })
	a.forOwnNoise(branches, a.eliminate)
}

func (a *array) forOwnNoise(branches []branch, do func(term *mixture.Term, antenna int)) {
	first := 0
	for _, in := range branches {
		if in.Size() == 0 {
			continue
		}
		for antenna := range in.Antennas {
			if term := a.Find(mixture.Source{Signal: in.NoiseName, Noise: antenna + 1}, 1); term != nil {
				do(term, first)
			}
			first++
		}
	}
}

// eliminate is a step of Gaussian elimination. The pivot antenna has a noise with gain 1, so subtracting its samples
// takes that noise out of all other antennas.
func (a *array) eliminate(noise *mixture.Term, pivot int) {
	minus := a.takeVector(noise, 0)
	dsp.Scale(minus, minus, -1)
	a.Remove(noise)
	for antenna := range a.Antennas {
		if antenna == pivot {
			continue
		}
		factor := rows.Plane(minus, antenna, a.Size())
		dsp.AddProduct(a.received(antenna), a.received(pivot), a.PerSymbol(&a.spread, factor))
		for i := range a.Terms {
			for column := range a.Terms[i].Columns {
				dsp.AddProduct(a.Gain(&a.Terms[i], antenna, column), a.Gain(&a.Terms[i], pivot, column), factor)
			}
		}
	}
}

// takeVector copies the gains of one column of a term, a plane for each antenna.
func (a *array) takeVector(term *mixture.Term, column int) []complex64 {
	rows.Resize(&a.vector, a.Antennas*a.Size())
	for antenna := range a.Antennas {
		copy(rows.Plane(a.vector, antenna, a.Size()), a.Gain(term, antenna, column))
	}
	return a.vector
}

// whitenAll treats every term as Gaussian noise, but for the first and those to keep.
func (a *array) whitenAll(keep func(*mixture.Term) bool) {
	for i := len(a.Terms) - 1; i > 0; i-- {
		if term := &a.Terms[i]; keep == nil || !keep(term) {
			for column := range term.Columns {
				a.whiten(a.takeVector(term, column))
			}
			a.Remove(term)
		}
	}
}

// whiten makes noise of covariance I + g·gᴴ white, by multiplying with its inverse square root
//
//	I - g·gᴴ/(s·(s + 1)), where s = √(1 + |g|²).
//
// Rounding errors grow with |g| only. With the covariance matrix itself they would grow with |g|², and an interferer
// 70 dB over the noise would leave nothing of float32's precision.
func (a *array) whiten(g []complex64) {
	n := a.Size()
	factors := rows.Zeros(&a.power, n)
	for antenna := range a.Antennas {
		dsp.AddPower(factors, rows.Plane(g, antenna, n), 1)
	}
	for i, power := range factors {
		s := float32(math.Sqrt(float64(1 + power)))
		factors[i] = -1 / (s * (s + 1))
	}
	scaled := rows.Resize(&a.scaled, len(g))
	for antenna := range a.Antennas {
		dsp.Weight(rows.Plane(scaled, antenna, n), rows.Plane(g, antenna, n), factors)
	}

	for i := range a.Terms {
		term := &a.Terms[i]
		for column := range term.Columns {
			projection := rows.Zeros(&a.projection, n)
			for antenna := range a.Antennas {
				dsp.AddProductConj(projection, a.Gain(term, antenna, column), rows.Plane(g, antenna, n))
			}
			for antenna := range a.Antennas {
				dsp.AddProduct(a.Gain(term, antenna, column), projection, rows.Plane(scaled, antenna, n))
			}
		}
	}
	projection := a.project(g)
	for antenna := range a.Antennas {
		dsp.AddProduct(a.received(antenna), projection, a.PerSymbol(&a.spread, rows.Plane(scaled, antenna, n)))
	}
}

// project returns gᴴ·y for each symbol.
func (a *array) project(g []complex64) []complex64 {
	projection := rows.Zeros(&a.projection, len(a.y)/a.Antennas)
	for antenna := range a.Antennas {
		dsp.AddProductConj(projection, a.received(antenna), a.PerSymbol(&a.spread, rows.Plane(g, antenna, a.Size())))
	}
	return projection
}

// combine is MRC on an array whose noise is white. It scales the result so that its noise has the given variance.
func (a *array) combine(y, gain []complex64, noise float32) {
	h := a.Terms[0].Gains
	matched := a.project(h)
	power := rows.Zeros(&a.scaled, a.Size())
	for antenna := range a.Antennas {
		dsp.AddProductConj(power, rows.Plane(h, antenna, a.Size()), rows.Plane(h, antenna, a.Size()))
	}
	kernel.Normalize(y, gain, matched, a.PerSymbol(&a.spread, power))
	deviation := complex(float32(math.Sqrt(float64(max(noise, leastNoise)))), 0)
	dsp.Scale(y, y, deviation)
	dsp.Scale(gain, gain, deviation)
}
