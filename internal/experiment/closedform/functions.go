package closedform

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/coopwave/coopwave/dsp/theory"
	"github.com/coopwave/coopwave/internal/format/loader"
)

// These two are known to flowgraphs as well. Register no more: a flowgraph could then have no parameter of that name.
func init() {
	loader.RegisterFunction("q_function", theory.Q)
	loader.RegisterFunction("rayleigh_bpsk", rayleighBPSK)
}

// functions are known to closed forms alone.
var functions = map[string]any{
	"q":         theory.Q,
	"erfc":      math.Erfc,
	"gamma_cdf": gammaCDF,
	"bessel_k0": func(x float64) (float64, error) { return besselK(0, x) },
	"bessel_k1": func(x float64) (float64, error) { return besselK(1, x) },
}

// mostBranches keeps the binomial coefficients of the closed form within an int.
const mostBranches = 32

func rayleighBPSK(branches int, snr float64) float64 {
	return theory.RayleighBPSK(min(max(branches, 1), mostBranches), snr)
}

// The shapes for which gonum's incomplete gamma function and its inverse are used.
const (
	smallestShape = 0.1
	largestShape  = 1000
)

func checkShape(name string, shape float64) error {
	if !(smallestShape <= shape && shape <= largestShape) {
		return fmt.Errorf("want %s from %g to %d, got %g", name, smallestShape, largestShape, shape)
	}
	return nil
}

// gammaCDF is the probability that a gamma variable of unit scale is under x.
func gammaCDF(shape, x float64) (float64, error) {
	if err := checkShape("a shape", shape); err != nil {
		return 0, err
	}
	switch {
	case math.IsNaN(x):
		return x, nil
	case math.IsInf(x, 1):
		return 1, nil
	}
	return mathext.GammaIncReg(shape, max(x, 0)), nil
}

// besselK is the modified Bessel function of the second kind, ∫ exp(-x·cosh t)·cosh(order·t) dt over t > 0.
// The integrand is smooth and falls off fast, so the trapezoid rule is exact to rounding.
func besselK(order, x float64) (float64, error) {
	// Under this, K1 = 1/x nears the largest float.
	const smallest = 1e-300
	if !(x >= smallest) {
		return 0, fmt.Errorf("want a number above 0, got %g", x)
	}
	// The integrand is 1/√x wide for large x.
	step := min(0.2, 0.5/math.Sqrt(x))
	sum := math.Exp(-x) / 2
	for i := 1.0; ; i++ {
		t := i * step
		term := math.Exp(-x*math.Cosh(t)) * math.Cosh(order*t)
		if sum+term == sum {
			return sum * step, nil
		}
		sum += term
	}
}
