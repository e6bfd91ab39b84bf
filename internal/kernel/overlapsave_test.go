package kernel

import "testing"

func TestOverlapSaveLevelsAgree(t *testing.T) {
	const row = 16
	inRows := func(kernel func(re, im, roots []float32, quarter, blocks int)) func(*arguments, int) {
		return func(a *arguments, n int) {
			blocks, quarter := n%3, row*(1+n%4)
			kernel(a.floats(blocks*4*quarter), a.floats(blocks*4*quarter), a.floats(blocks*6*row), quarter, blocks)
		}
	}
	leaves := func(kernel func(re, im, diagonals []float32), rows int) func(*arguments, int) {
		return func(a *arguments, n int) {
			items := n % 4 * rows * row
			kernel(a.floats(items), a.floats(items), a.floats(n%4*2*(2*rows-1)*row))
		}
	}
	interleaved := func(kernel func(a, b, c, d, roots []float32)) func(*arguments, int) {
		return func(a *arguments, n int) {
			items := n % 4 * 4 * row
			kernel(a.floats(items), a.floats(items), a.floats(items), a.floats(items), a.floats(6*row))
		}
	}
	for name, call := range map[string]func(a *arguments, n int){
		"SplitSamples": func(a *arguments, n int) {
			SplitSamples(a.floats(4*n), a.floats(4*n), a.complexes(n), a.complexes(n), a.complexes(n), a.complexes(n))
		},
		"MergeSamples": func(a *arguments, n int) {
			MergeSamples(a.complexes(n), a.complexes(n), a.complexes(n), a.complexes(n), a.floats(4*n), a.floats(4*n))
		},
		"SplitInterleaved": interleaved(SplitInterleaved), "MergeInterleaved": interleaved(MergeInterleaved),
		"SplitRows": inRows(SplitRows), "MergeRows": inRows(MergeRows),
		"MultiplyLeaves2": leaves(MultiplyLeaves2, 2), "MultiplyLeaves3": leaves(MultiplyLeaves3, 3),
		"MultiplyLeaves4": leaves(MultiplyLeaves4, 4), "MultiplyLeaves5": leaves(MultiplyLeaves5, 5),
		"MultiplyLeaves6": leaves(MultiplyLeaves6, 6),
	} {
		t.Run(name, func(t *testing.T) { checkLevels(t, call) })
	}
}
