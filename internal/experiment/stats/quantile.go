package stats

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Beyond these sizes gonum's series lose accuracy, while the limiting forms have gained it.
const (
	nearlyNormal = 1e4 // for both shapes of a beta distribution, or the degrees of freedom of Student's t
	nearlyGamma  = 1e7 // for one shape of a beta distribution
)

// betaQuantile returns the quantile p of the beta distribution, for shapes of any size.
func betaQuantile(p, a, b float64) float64 {
	switch {
	case min(a, b) > nearlyNormal:
		// The Cornish-Fisher expansion, up to the skewness.
		n, z := a+b, mathext.NormalQuantile(p)
		deviation := math.Sqrt(a*b/(n+1)) / n
		skewness := 2 * (b - a) * math.Sqrt(n+1) / ((n + 2) * math.Sqrt(a*b))
		return a/n + deviation*(z+skewness*(z*z-1)/6)
	case b > nearlyGamma:
		// -(b + (a-1)/2)·ln(1-X) tends to the gamma distribution of shape a.
		return -math.Expm1(-mathext.GammaIncRegInv(a, p) / (b + (a-1)/2))
	case a > nearlyGamma:
		return 1 - betaQuantile(1-p, b, a)
	}
	return mathext.InvRegIncBeta(a, b, p)
}

// studentQuantile returns the quantile 1-tail of Student's t distribution.
func studentQuantile(freedom float64) float64 {
	z := normalQuantile
	if freedom > nearlyNormal {
		// The Cornish-Fisher expansion, to first order in 1/freedom.
		return z + (z*z*z+z)/(4*freedom)
	}
	// P(|t| > q) is the regularized incomplete beta function of freedom/(freedom + q²). gonum's distuv has this
	// too, but links in LAPACK, which adds 2 MB to every process.
	x := mathext.InvRegIncBeta(freedom/2, 0.5, 2*tail)
	return math.Sqrt(freedom * (1 - x) / x)
}

// gammaQuantile returns the quantile p of the gamma distribution with that mean and variance.
func gammaQuantile(p, mean, variance float64) float64 {
	shape := mean * mean / variance
	if shape > nearlyNormal {
		// The cube root of such a variable is nearly normal (Wilson and Hilferty).
		root := 1 - 1/(9*shape) + mathext.NormalQuantile(p)/(3*math.Sqrt(shape))
		return mean * root * root * root
	}
	return mean * mathext.GammaIncRegInv(shape, p) / shape
}
