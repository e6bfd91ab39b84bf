package bansal

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"
)

// The probability of a decision is the Gaussian measure of a Voronoi region. Craig's method writes that as a signed
// sum over the region's edges, each term being the probability of the wedge behind one edge.

// farAway closes the outer decision regions where no noise of interest reaches.
const farAway = 1e7

// Tolerances for rounding, for constellations of unit energy.
const (
	// parallelSlope is the slope under which two bisectors count as parallel.
	parallelSlope = 1e-12
	// zeroLength is the length under which an edge or a distance counts as 0.
	zeroLength = 1e-9
)

// edge is a line segment that bounds a decision region: the points anchor + t·along, with from ≤ t ≤ to.
// The region lies to its left.
type edge struct {
	anchor, along complex128
	from, to      float64
}

func cross(a, b complex128) float64 { return imag(cmplx.Conj(a) * b) }
func dot(a, b complex128) float64   { return real(cmplx.Conj(a) * b) }

// region returns the edges of the set of values that are nearer to one point than to any other. Each
// is the part of a bisector that the other bisectors leave.
func region(points []complex128, label int) []edge {
	var edges []edge
	centre := points[label]
	for rival, point := range points {
		if rival == label {
			continue
		}
		normal := point - centre
		s := edge{anchor: (centre + point) / 2, along: 1i * normal / complex(cmplx.Abs(normal), 0), from: -farAway, to: farAway}
		for other, limit := range points {
			if other == label || other == rival {
				continue
			}
			// The edge stays nearer to the centre than to this point while t·rate ≤ room.
			room := dot((centre+limit)/2-s.anchor, limit-centre)
			rate := dot(s.along, limit-centre)
			switch {
			case rate > parallelSlope:
				s.to = min(s.to, room/rate)
			case rate < -parallelSlope:
				s.from = max(s.from, room/rate)
			case room < 0:
				s.to = s.from
			}
		}
		if s.to-s.from > zeroLength {
			edges = append(edges, s)
		}
	}
	return edges
}

// wedge is all that lies behind a line segment as seen from the origin. The segment is at the given
// distance, and reaches from sinh(from) to sinh(to) times that along its line, with 0 ≤ from < to.
// Its sign is +1 where a ray from the origin enters a region and -1 where it leaves.
type wedge struct{ sign, distance, from, to float64 }

// wedges returns a region as seen from a point outside it, in an order that does not depend on how
// the two are turned or mirrored.
func wedges(edges []edge, from complex128) []wedge {
	var found []wedge
	for _, s := range edges {
		height, offset := cross(s.along, s.anchor-from), dot(s.along, s.anchor-from)
		distance := math.Abs(height)
		if distance < zeroLength {
			continue
		}
		reach := func(t float64) float64 {
			if math.Abs(t) == farAway {
				return math.Asinh(t / distance)
			}
			return math.Asinh((t + offset) / distance)
		}
		low, high := reach(s.from), reach(s.to)
		for _, span := range [][2]float64{{max(low, 0), high}, {max(-high, 0), -low}} {
			if span[1]-span[0] > zeroLength {
				found = append(found, wedge{math.Copysign(1, height), distance, span[0], span[1]})
			}
		}
	}
	slices.SortFunc(found, func(a, b wedge) int {
		x, y := a.rounded(), b.rounded()
		return cmp.Or(cmp.Compare(x[0], y[0]), cmp.Compare(x[1], y[1]), cmp.Compare(x[2], y[2]))
	})
	return found
}

// rounded returns a key that is equal for wedges which differ only by rounding.
func (s wedge) rounded() [3]int64 {
	round := func(x float64) int64 { return int64(math.Round(x * 1e7)) }
	return [3]int64{round(s.sign * s.distance), round(s.from), round(s.to)}
}

// nearest returns the least squared distance from the origin to the segment.
func (s wedge) nearest() float64 { return math.Pow(s.distance*math.Cosh(s.from), 2) }

var legendreNodes, legendreWeights = func() (nodes, weights []float64) {
	nodes, weights = make([]float64, 32), make([]float64, 32)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	return nodes, weights
}()

// probability returns exp(snr·shift) times the signed probability that circular noise of variance
// 1/snr falls in the wedge. It is Craig's integral (1/2π)∫ exp(-snr·r(θ)²) dθ with tan θ = sinh u,
// which is smooth at every SNR.
func (s wedge) probability(snr, shift float64) float64 {
	// The integral stops where the integrand has fallen to e⁻⁴⁰, which is where cosh² u reaches limit.
	const negligible = 40
	scale := snr * s.distance * s.distance
	limit := (snr*shift + negligible) / scale
	if limit <= 1 {
		return 0
	}
	width := min(s.to, math.Acosh(math.Sqrt(limit))) - s.from
	sum := 0.0
	for i, node := range legendreNodes {
		cosh := math.Cosh(s.from + node*width)
		if width > 0 {
			sum += legendreWeights[i] * math.Exp(snr*shift-scale*cosh*cosh) / cosh
		}
	}
	return s.sign * sum * width / (2 * math.Pi)
}
