package kernel

import "testing"

func TestFilterKernelsAgreeAtEveryLevel(t *testing.T) {
	checkLevels(t, func(a *arguments, n int) {
		length := n % 3 * ConvolveTile
		Convolve(a.floats(length), a.floats(length+40), a.floats(n), a.indices(n, 41))
		Rotate(a.complexes(n), a.complexes(n), a.complexes(n), 0.6-0.8i)
	})
}

func TestConvolveRefusesToReachOutside(t *testing.T) {
	for name, c := range map[string]struct {
		length int
		offset int32
	}{"before x": {ConvolveTile, -1}, "after x": {ConvolveTile, 2}, "part of a tile": {ConvolveTile - 1, 0}} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			Convolve(make([]float32, c.length), make([]float32, ConvolveTile+1), []float32{1}, []int32{c.offset})
		})
	}
}
