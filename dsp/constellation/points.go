package constellation

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
)

// Labels is a rule that gives each point its bits.
type Labels string

// With Gray labels, neighbours differ in one bit. With Ungerboeck's set partitioning, each bit from
// the last to the first halves the set and widens the distances within it.
const (
	Gray         Labels = "gray"
	SetPartition Labels = "set_partition"
)

// Named returns the constellation "bpsk", "qpsk", "8psk" to "64psk", or "16qam" to "256qam".
func Named(name string, labels Labels) (*Constellation, error) {
	if labels != Gray && labels != SetPartition {
		return nil, fmt.Errorf("unknown labels %q; use %q or %q", labels, Gray, SetPartition)
	}
	points := namedPoints(name, labels)
	if points == nil {
		return nil, fmt.Errorf("unknown modulation %q; use bpsk, qpsk, 8psk to 64psk, or 16qam to 256qam", name)
	}
	return tabulate(points), nil
}

func namedPoints(name string, labels Labels) []complex128 {
	switch {
	case name == "bpsk":
		return []complex128{1, -1}
	case name == "qpsk" && labels == Gray:
		return unitEnergy([]complex128{1 + 1i, 1 - 1i, -1 + 1i, -1 - 1i})
	case name == "qpsk":
		return unitEnergy([]complex128{1 + 1i, -1 + 1i, -1 - 1i, 1 - 1i})
	}
	for _, size := range []int{8, 16, 32, 64} {
		if name == fmt.Sprintf("%dpsk", size) {
			return phaseShiftKeying(size, labels)
		}
	}
	for _, side := range []int{4, 8, 16} {
		if name == fmt.Sprintf("%dqam", side*side) {
			return unitEnergy(square(side, labels))
		}
	}
	return nil
}

// New returns the constellation of 2, 4, ... or 256 points, given in the order of their labels. It scales them
// to unit mean energy.
func New(points []complex128) (*Constellation, error) {
	if size := len(points); size < 2 || size > 256 || bits.OnesCount(uint(size)) != 1 {
		return nil, fmt.Errorf("a constellation needs 2, 4, 8, ... or 256 points, got %d", size)
	}
	least := 1e-4 * rootMeanSquare(points)
	if math.IsNaN(least) || math.IsInf(least, 0) {
		return nil, errors.New("the points of a constellation must be finite")
	}
	for label, point := range points {
		for earlier, other := range points[:label] {
			if cmplx.Abs(point-other) <= least {
				return nil, fmt.Errorf("points %d and %d coincide; no receiver could tell them apart", earlier+1, label+1)
			}
		}
	}
	return tabulate(unitEnergy(points)), nil
}

func rootMeanSquare(points []complex128) float64 {
	return cmplxs.Norm(points, 2) / math.Sqrt(float64(len(points)))
}

func unitEnergy(points []complex128) []complex128 {
	return cmplxs.ScaleRealTo(make([]complex128, len(points)), 1/rootMeanSquare(points), points)
}

func gray(i int) int { return i ^ i>>1 }

func phaseShiftKeying(size int, labels Labels) []complex128 {
	points := make([]complex128, size)
	for i := range size {
		label := i
		if labels == Gray {
			label = gray(i)
		}
		points[label] = cmplx.Rect(1, 2*math.Pi*float64(i)/float64(size))
	}
	return points
}

func square(side int, labels Labels) []complex128 {
	points := make([]complex128, side*side)
	for x := range side {
		for y := range side {
			label := gray(x)*side + gray(y)
			if labels == SetPartition {
				label = partitionLabel(x, y, bits.TrailingZeros(uint(side)))
			}
			points[label] = complex(float64(2*x-side+1), float64(2*y-side+1))
		}
	}
	return points
}

// partitionLabel splits a grid into two checkerboards, each of those into two grids of twice the
// step, and so on.
func partitionLabel(x, y, levels int) (label int) {
	for level := range levels {
		label |= ((x^y)>>level&1 | (x>>level&1)<<1) << (2 * level)
	}
	return label
}
