package arc

import (
	"math"
	"math/cmplx"
	"slices"
)

// pskOrder lists the labels by rising angle, and after them the place of each label in that list.
// It returns nil unless the points are evenly spaced on a circle.
func pskOrder(points []complex128) []int32 {
	size := len(points)
	order := make([]int32, 2*size)
	for place := range size {
		want := points[0] * cmplx.Rect(1, 2*math.Pi*float64(place)/float64(size))
		label := slices.IndexFunc(points, func(point complex128) bool { return cmplx.Abs(point-want) < 1e-7 })
		if label < 0 {
			return nil
		}
		order[place] = int32(label)
		order[size+label] = int32(place)
	}
	return order
}
