package kernel

import "testing"

func TestOverlapSaveLevelsAgree(t *testing.T) {
	const row = 16
	inRows := func(kernel func(re, im, roots []float32, quarter int)) func(*arguments, int) {
		return func(a *arguments, n int) {
			blocks, quarter := n%3, row*(1+n%4)
			kernel(a.floats(blocks*4*quarter), a.floats(blocks*4*quarter), a.floats(blocks*6*row), quarter)
		}
	}
	leaves := func(kernel func(re, im, roots, response []float32), rows int) func(*arguments, int) {
		return func(a *arguments, n int) {
			items := n % 4 * rows * row
			kernel(a.floats(items), a.floats(items), a.floats(n%4*2*(rows-1)*row), a.floats(2*items))
		}
	}
	interleaved := func(kernel func(a, b, c, d, roots []float32)) func(*arguments, int) {
		return func(a *arguments, n int) {
			kernel(a.floats(4*n), a.floats(4*n), a.floats(4*n), a.floats(4*n), a.floats(6*row))
		}
	}
	for name, call := range map[string]func(a *arguments, n int){
		"SplitSamples":     func(a *arguments, n int) { SplitSamples(a.floats(4*n), a.floats(4*n), a.complexes(4*n)) },
		"MergeSamples":     func(a *arguments, n int) { MergeSamples(a.complexes(4*n), a.floats(4*n), a.floats(4*n)) },
		"SplitInterleaved": interleaved(SplitInterleaved), "MergeInterleaved": interleaved(MergeInterleaved),
		"SplitRows": inRows(SplitRows), "MergeRows": inRows(MergeRows),
		"ConvolveFourRows": leaves(ConvolveFourRows, 4), "ConvolveTwoRows": leaves(ConvolveTwoRows, 2),
	} {
		t.Run(name, func(t *testing.T) { checkLevels(t, call) })
	}
}
