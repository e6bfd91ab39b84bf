package kernel

import (
	"testing"
)

func TestSingleLaneLevelsAgree(t *testing.T) {
	const steps = 5
	positivePairs := func(a *arguments, n int) []complex64 {
		return guarded(a, n, func() complex64 { return complex(0.1+a.random.Float32(), 0.1+a.random.Float32()) })
	}
	for name, call := range map[string]func(a *arguments, n int){
		"BitWeights": func(a *arguments, n int) { BitWeights(a.complexes(n), a.floats(n)) },
		"BitMetrics": func(a *arguments, n int) { BitMetrics(a.complexes(n), a.floats(n)) },
		"ForwardBackward": func(a *arguments, n int) {
			n = 8 * (1 + n%16)
			alphas, betas, tops := positivePairs(a, (steps+1)*n), positivePairs(a, (steps+1)*n), a.positives(4*n)
			ForwardBackward(a.positives(4*steps), a.floats(2*n), Floats(alphas), alphas, Floats(betas), betas, tops, tops)
		},
		"ExtrinsicTerms": func(a *arguments, n int) {
			ExtrinsicTerms(a.positives(4*steps), a.floats(2*n), positivePairs(a, steps*n), a.positives((steps+1)*2*n), a.floats(steps*4*n))
		},
		"DotPairs":         func(a *arguments, n int) { DotPairs(a.floats(n), a.complexes(n), a.complexes(n)) },
		"AddPairs":         func(a *arguments, n int) { AddPairs(a.floats(n), a.complexes(n)) },
		"BitWeightsOfOdds": func(a *arguments, n int) { BitWeightsOfOdds(a.complexes(n), a.positives(n)) },
		"Ratios":           func(a *arguments, n int) { Ratios(a.floats(n), positivePairs(a, n)) },
		"LogRatios":        func(a *arguments, n int) { LogRatios(a.floats(n), positivePairs(a, n)) },
	} {
		t.Run(name, func(t *testing.T) { checkLevels(t, call) })
	}
}
