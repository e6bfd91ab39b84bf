package kernel

import "testing"

func TestTurboLevelsAgree(t *testing.T) {
	const steps = 2 * TurboSteps
	for name, call := range map[string]func(a *arguments, n int){
		"TurboPass": func(a *arguments, n int) {
			var order []int32
			for _, row := range a.random.Perm(steps) {
				order = append(order, int32(row*n))
			}
			TurboPass(&a.work, a.positives(steps*n), a.positives(steps*n), a.positives(steps*n), order, n)
		},
		"TurboRatios": func(a *arguments, n int) {
			TurboRatios(a.floats(9*n), Floats(spoiled(a.complexes(3*(n+1)))), n, n+1, 2, 3, 3*n)
		},
		"TurboLLRs": func(a *arguments, n int) { TurboLLRs(a.floats(3*(n+2)), a.positives(3*n), n, n+2) },
	} {
		t.Run(name, func(t *testing.T) { checkLevels(t, call) })
	}
}
