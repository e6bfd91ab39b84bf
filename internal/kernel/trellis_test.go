package kernel

import "testing"

func TestTrellisLevelsAgree(t *testing.T) {
	const steps, width = 5, 2
	branches := func(a *arguments, states, labels int) []int32 {
		return guarded(a, 2*states, func() int32 { return int32(8 * a.random.IntN(labels)) })
	}
	siso := func(decode func(*Workspace, []float32, []float32, []float32, []float32, []float32, []int32, int, []int32, int, int)) func(*arguments, int) {
		return func(a *arguments, n int) {
			pairs := []int32{0, 8, 16, 24, 32, 40, 48, 56, 0, 16, 8, 24, 32, 48, 40, 56, 0, 32, 8, 40, 16, 48, 24, 56}
			decode(&a.work, a.floats(steps*width*n), a.floats(4*n), a.floats(n), a.floats(3*n), a.floats(steps*width*n), branches(a, 8, 8), width, pairs, 3, n%2)
		}
	}
	step := func(sum func(*Workspace, []float32, []float32, []complex64, int, []complex64)) func(*arguments, int) {
		return func(a *arguments, n int) {
			sum(&a.work, a.floats(4*n), a.floats(4*n*(n%2)), spoiled(a.complexes((3+n%2*2)*n)), 3+n%2*2, a.complexes(4))
		}
	}
	for name, call := range map[string]func(a *arguments, n int){
		"BCJR": siso(BCJR), "LogBCJR": siso(LogBCJR), "MaxLogBCJR": siso(MaxLogBCJR),
		"HalfRateBCJR": func(a *arguments, n int) {
			order := []int32{16, 8, 0, 0, 48, 24, 32, 16}
			HalfRateBCJR(&a.work, a.floats(steps*2*n), a.floats(4*n), a.floats(n), a.floats(steps*2*n), order, n/2%2, n%2, 0)
		},
		"ThirdRateBCJR": func(a *arguments, n int) {
			order, classSizes := []int32{16, 24, 8, 8, 0, 0, 56, 48, 24, 32, 40, 16}, []int32{1, 0, 2, 1}
			codedOut := a.floats(steps * 3 * n * (n / 4 % 2))
			ThirdRateBCJR(&a.work, codedOut, a.floats(4*n), a.floats(n), a.floats(steps*3*n), order, classSizes, n/2%2, n%2)
		},
		"Viterbi": func(a *arguments, n int) {
			Viterbi(&a.work, a.words(steps*2*n, 0), a.floats(64*n), a.floats(steps*width*n), branches(a, 64, 4), width)
		},
		"SumOutRelay": step(SumOutRelay), "SumOutSource": step(SumOutSource),
		"BestRelay": func(a *arguments, n int) {
			BestRelay(&a.work, a.bytes(4*n, 256), a.floats(4*n), a.floats(4*n), spoiled(a.complexes((3+n%2*2)*n)), 3+n%2*2, a.complexes(4))
		},
		"Triangularize": func(a *arguments, n int) {
			Triangularize(a.complexes(5*n), a.complexes(3*n), a.complexes(3*n), a.complexes(3*n), 2)
		},
		"Cancel":       func(a *arguments, n int) { Cancel(a.complexes(n), a.complexes(n), a.complexes(3*n), a.complexes(n), 1) },
		"AddFloats":    func(a *arguments, n int) { AddFloats(a.floats(n), a.floats(n), a.floats(n)) },
		"Below":        func(a *arguments, n int) { Below(a.bytes(n, 256), a.floats(n), 0.5) },
		"Likeliest":    func(a *arguments, n int) { Likeliest(a.bytes(n, 256), a.floats(5*n)) },
		"SymbolPriors": func(a *arguments, n int) { SymbolPriors(a.floats(8*n), a.floats(3*n), 3) },
	} {
		t.Run(name, func(t *testing.T) { checkLevels(t, call) })
	}
}
