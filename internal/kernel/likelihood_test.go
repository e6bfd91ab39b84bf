package kernel

import (
	"math"
	"testing"
)

func TestLikelihoodLevelsAgree(t *testing.T) {
	checkLevels(t, func(a *arguments, n int) { LogAdd(a.floats(n), a.floats(n), a.floats(n)) })
	checkLevels(t, func(a *arguments, n int) { BoxPlus(a.floats(n), a.floats(n), a.floats(n)) })
}

func TestLikelihoodsAgainstTheirDefinitions(t *testing.T) {
	values := []float32{-300, -20, -1.5, -0.01, 0, 0.3, 2, 20, 300}
	var a, b []float32
	for _, x := range values {
		for _, y := range values {
			a, b = append(a, x), append(b, y)
		}
	}
	sums, xors := make([]float32, len(a)), make([]float32, len(a))
	LogAdd(sums, a, b)
	BoxPlus(xors, a, b)
	for i := range a {
		x, y := math.Exp(float64(a[i])), math.Exp(float64(b[i]))
		for got, want := range map[*float32]float64{&sums[i]: math.Log(x + y), &xors[i]: math.Log((1 + x*y) / (x + y))} {
			if !(math.Abs(float64(*got)-want) <= 1e-6*(1+math.Abs(want))) {
				t.Errorf("%v and %v give %v, want %v", a[i], b[i], *got, want)
			}
		}
	}
}
