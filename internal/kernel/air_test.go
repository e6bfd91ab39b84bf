package kernel

import (
	"slices"
	"testing"
)

func TestQuantize(t *testing.T) {
	checkLevels(t, func(a *arguments, n int) { Quantize(a.complexes(n), a.complexes(n), 2048) })
	got := []complex64{0.3 - 0.4i, 5 - 5i, 0.1 + 0.9i}
	Quantize(got, got, 4)
	if !slices.Equal(got, []complex64{0.25 - 0.5i, 0.75 - 1i, 0.75i}) {
		t.Errorf("got %v", got)
	}
}
