package burst

import (
	"math"
	"math/cmplx"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

const (
	// maxDegree bounds the polynomials in time. Twelve follow about two periods of the Doppler frequency.
	maxDegree = 12
	// A term is kept if it explains termPenalty times the noise variance. The quick test for any motion at all asks
	// for motionPenalty, so that about one static burst in a thousand takes the long way.
	termPenalty   = 3
	motionPenalty = 8
	// motionDegree is the highest degree that the quick test looks at.
	motionDegree = 2
)

// drift models how a sender's channel changes during a burst, beyond the phase that its tracker follows:
//
//	Δ(k, t) = Σ over d ≥ 1 and j of c[d][j]·Pd(t)·Qj(k)·exp(-2πj·k·delay/Size)
//
// Pd are Legendre polynomials over the burst, and Qj polynomials across the subcarriers. It is a basis expansion
// model (BEM), fitted to the pilots by least squares at each receive antenna. Only significant terms are kept, so it
// needs to know neither the Doppler frequency nor the delay spread, and is 0 on a channel that stands still.
type drift struct {
	*Layout
	// degree is the highest that has a term, and terms their number.
	degree, terms int
	// changes has Δ, with a row for each receive antenna and data subcarrier, laid out as in the grid.
	changes []complex64

	// legendre has a row of stride values for each degree, over so many symbols.
	legendre        []float64
	planes          []complex64
	symbols, stride int
	// slopes has the phase that the channel's mean delay gives to each pilot.
	delay  float64
	slopes []complex128
	// fits has the coefficient of each degree for each tone, and coefficients c for each antenna, degree and j.
	fits, coefficients, residue []complex128
	weights                     []complex64
}

// prepare sets the length of the burst and the channel's mean delay.
func (d *drift) prepare(g *grid, delay float64) {
	d.degree, d.terms = 0, 0
	d.slopes = d.slopes[:0]
	for _, carrier := range d.pilots {
		d.slopes = append(d.slopes, phasor(-float64(carrier)*delay/float64(d.Size)))
	}
	d.delay = delay
	if d.symbols == g.count {
		return
	}
	d.symbols, d.stride = g.count, g.stride
	rows.Zeros(&d.legendre, (maxDegree+1)*d.stride)
	for symbol := range d.symbols {
		x := float64(2*symbol+1)/float64(d.symbols) - 1
		lower, value := 0.0, 1.0
		for n := range maxDegree + 1 {
			d.legendre[n*d.stride+symbol] = value
			lower, value = value, (float64(2*n+1)*x*value-float64(n)*lower)/float64(n+1)
		}
	}
	for i := range rows.Resize(&d.planes, len(d.legendre)) {
		d.planes[i] = complex(float32(d.legendre[i]), 0)
	}
}

// highestDegree leaves each tone at least three cells for each coefficient. Longer bursts get more.
func (d *drift) highestDegree() int { return min(maxDegree, d.symbols/d.Senders/3, 4+d.symbols/24) }

// fit estimates the terms up to a degree from the tones, with the CPE removed. It sets the tones' expected values.
func (d *drift) fit(tones []tone, cpe []complex64, degree, sweeps int, penalty float64) {
	rows.Zeros(&d.fits, len(tones)*(maxDegree+1))
	var residue, freedom float64
	// Every term depends on every tone, so the least trusted one sets their error.
	weight := math.Inf(1)
	for i := range tones {
		residue += d.fitTone(rows.Plane(d.fits, i, maxDegree+1)[:degree+1], &tones[i], cpe, sweeps)
		freedom += float64(len(tones[i].cells) - degree - 1)
		weight = min(weight, tones[i].weight)
	}
	noise := residue / max(freedom, 1)

	d.degree, d.terms = 0, 0
	antennas := len(tones) / len(d.pilots)
	rows.Zeros(&d.coefficients, antennas*(maxDegree+1)*len(d.shapes))
	for antenna := range antennas {
		for n := 1; n <= degree; n++ {
			// Pn has the mean square 1/(2n+1).
			variance := noise * float64(2*n+1) / weight
			if kept := d.fitShapes(antenna, n, penalty*variance); kept > 0 {
				d.degree = max(d.degree, n)
				d.terms += kept
			}
		}
	}
	for i := range tones {
		d.expect(&tones[i], i/len(d.pilots), i%len(d.pilots))
	}
}

// fitTone fits polynomials to one tone, and returns the weighted energy that is left. Over a tone's cells they are
// nearly orthogonal, so a few Gauss-Seidel sweeps solve the least-squares problem.
func (d *drift) fitTone(fit []complex128, t *tone, cpe []complex64, sweeps int) (energy float64) {
	residue, senders := rows.Resize(&d.residue, len(t.cells)), d.Senders
	weights := t.weights[:len(residue)]
	for j, cell := range t.cells {
		residue[j] = cell * complex128(conj(cpe[t.first+j*senders]))
	}
	for range sweeps {
		for n := range fit {
			fit[n] += project(residue, weights, d.legendre[n*d.stride+t.first:], senders)
		}
	}
	for j, value := range residue {
		energy += power(value) * weights[j]
	}
	return energy
}

// project takes the best multiple of a polynomial, read at every stride-th value, out of residue, and returns its factor.
func project(residue []complex128, weights, polynomial []float64, stride int) complex128 {
	var sum complex128
	var norm float64
	weights = weights[:len(residue)]
	for j, value := range residue {
		p := polynomial[j*stride]
		weighted := p * weights[j]
		sum += times(value, weighted)
		norm += p * weighted
	}
	factor := times(sum, 1/max(norm, leastWeight*leastWeight))
	for j := range residue {
		residue[j] -= times(factor, polynomial[j*stride])
	}
	return factor
}

func (d *drift) shapesOf(antenna, degree int) []complex128 {
	return rows.Plane(d.coefficients, antenna*(maxDegree+1)+degree, len(d.shapes))
}

// fitShapes expands one degree's coefficients across the subcarriers. It keeps the leading terms that together
// explain more than a price for each, and returns their number.
func (d *drift) fitShapes(antenna, degree int, price float64) (kept int) {
	coefficients := d.shapesOf(antenna, degree)
	gain := 0.0
	for j, shape := range d.shapes {
		for pilot, slope := range d.slopes {
			fit := d.fits[(antenna*len(d.pilots)+pilot)*(maxDegree+1)+degree]
			coefficients[j] += times(fit*cmplx.Conj(slope), shape[pilot])
		}
		gain += power(coefficients[j]) - price
		if gain > 0 {
			kept, gain = j+1, 0
		}
	}
	clear(coefficients[kept:])
	return kept
}

// coefficientAt returns the sum over j of c[degree][j]·Qj, at a place among the pilots and then the data subcarriers.
func (d *drift) coefficientAt(antenna, degree, place int) (sum complex128) {
	for j, coefficient := range d.shapesOf(antenna, degree) {
		sum += times(coefficient, d.shapes[j][place])
	}
	return sum
}

// expect sets a tone's changes to Δ.
func (d *drift) expect(t *tone, antenna, pilot int) {
	clear(t.changes)
	for n := 1; n <= d.degree; n++ {
		coefficient := d.coefficientAt(antenna, n, pilot) * d.slopes[pilot]
		for j := range t.changes {
			t.changes[j] += times(coefficient, d.legendre[n*d.stride+t.first+j*d.Senders])
		}
	}
}

// interpolate fills d.changes.
func (d *drift) interpolate(antennas int) {
	// The spare vector lets the last row be read in whole vectors from any place.
	rows.Resize(&d.changes, antennas*len(d.data)*d.stride+vectorWidth)
	rows.Resize(&d.weights, d.degree)
	for i, carrier := range d.data {
		// The pilots are boosted, and the data are not.
		slope := times(phasor(-float64(carrier)*d.delay/float64(d.Size)), 1/float64(d.boost()))
		for antenna := range antennas {
			for n := range d.weights {
				d.weights[n] = complex64(d.coefficientAt(antenna, n+1, len(d.pilots)+i) * slope)
			}
			kernel.SumPlanes(d.row(antenna, i)[:d.stride], d.planes[d.stride:], d.weights)
		}
	}
}

// row returns d.changes from the row of the ith data subcarrier on.
func (d *drift) row(antenna, i int) []complex64 { return d.changes[(antenna*len(d.data)+i)*d.stride:] }
