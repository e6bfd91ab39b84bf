package bansal

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"
)

// farAway closes the outer decision regions where no noise of interest reaches.
const farAway = 1e7

// side is one edge of a decision region: the points anchor + t·along for t from `from` to `to`. The
// region lies to its left.
type side struct {
	anchor, along complex128
	from, to      float64
}

func cross(a, b complex128) float64 { return imag(cmplx.Conj(a) * b) }
func dot(a, b complex128) float64   { return real(cmplx.Conj(a) * b) }

// region returns the sides of the set of values that are nearer to one point than to any other. Each
// is the part of a bisector that the other bisectors leave.
func region(points []complex128, label int) []side {
	var sides []side
	centre := points[label]
	for rival, point := range points {
		if rival == label {
			continue
		}
		s := side{(centre + point) / 2, 1i * (point - centre) / complex(cmplx.Abs(point-centre), 0), -farAway, farAway}
		for other, limit := range points {
			if other == label || other == rival {
				continue
			}
			room, rate := dot((centre+limit)/2-s.anchor, limit-centre), dot(s.along, limit-centre)
			switch {
			case rate > 1e-12:
				s.to = min(s.to, room/rate)
			case rate < -1e-12:
				s.from = max(s.from, room/rate)
			case room < 0:
				s.to = s.from
			}
		}
		if s.to-s.from > 1e-9 {
			sides = append(sides, s)
		}
	}
	return sides
}

// shadow is all that lies behind a line segment as seen from the origin. The segment is at the given
// distance, and reaches from sinh(from) to sinh(to) times that along its line, with 0 ≤ from < to.
// Its sign is +1 where a ray from the origin enters a region and -1 where it leaves.
type shadow struct{ sign, distance, from, to float64 }

// shadows returns a region as seen from a point outside it, in an order that does not depend on how
// the two are turned or mirrored.
func shadows(sides []side, from complex128) []shadow {
	var found []shadow
	for _, s := range sides {
		height, offset := cross(s.along, s.anchor-from), dot(s.along, s.anchor-from)
		distance := math.Abs(height)
		if distance < 1e-9 {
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
			if span[1]-span[0] > 1e-9 {
				found = append(found, shadow{math.Copysign(1, height), distance, span[0], span[1]})
			}
		}
	}
	slices.SortFunc(found, func(a, b shadow) int {
		x, y := a.rounded(), b.rounded()
		return cmp.Or(cmp.Compare(x[0], y[0]), cmp.Compare(x[1], y[1]), cmp.Compare(x[2], y[2]))
	})
	return found
}

func (s shadow) rounded() [3]int64 {
	round := func(x float64) int64 { return int64(math.Round(x * 1e7)) }
	return [3]int64{round(s.sign * s.distance), round(s.from), round(s.to)}
}

// nearest returns the least squared distance from the origin to the segment.
func (s shadow) nearest() float64 { return math.Pow(s.distance*math.Cosh(s.from), 2) }

var legendreNodes, legendreWeights = func() (nodes, weights []float64) {
	nodes, weights = make([]float64, 32), make([]float64, 32)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	return nodes, weights
}()

// probability returns exp(snr·shift) times the signed probability that circular noise of variance
// 1/snr falls in the shadow. It is Craig's integral (1/2π)∫ exp(-snr·r(θ)²) dθ with tan θ = sinh u,
// which is smooth at every SNR.
func (s shadow) probability(snr, shift float64) float64 {
	const negligible = 40
	scale := snr * s.distance * s.distance
	top := (snr*shift + negligible) / scale
	if top <= 1 {
		return 0
	}
	width := min(s.to, math.Acosh(math.Sqrt(top))) - s.from
	sum := 0.0
	for i, node := range legendreNodes {
		cosh := math.Cosh(s.from + node*width)
		if width > 0 {
			sum += legendreWeights[i] * math.Exp(snr*shift-scale*cosh*cosh) / cosh
		}
	}
	return s.sign * sum * width / (2 * math.Pi)
}
