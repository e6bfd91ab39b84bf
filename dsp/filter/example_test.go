package filter_test

import (
	"fmt"

	"github.com/coopwave/coopwave/dsp/filter"
)

// Linear interpolation by 2. The filter delays by one output sample.
func ExamplePolyphase() {
	const up, down, lanes, antennas = 2, 1, 1, 1
	interpolator := filter.NewPolyphase([]float64{0.5, 1, 0.5}, up, down)
	in := []complex64{2, 4, 8}
	out := make([]complex64, interpolator.Length(len(in)))
	interpolator.Filter(out, in, lanes, antennas)
	fmt.Println(out)
	// Output: [(1+0i) (2+0i) (3+0i) (4+0i) (6+0i) (8+0i)]
}
