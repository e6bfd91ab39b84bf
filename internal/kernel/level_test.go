package kernel

import "testing"

// The other tests pass at any level, so scripts/test-avx512 reads this one's log to see which they cover.
func TestLevelIsSupported(t *testing.T) {
	t.Logf("running at level %v", Level())
	if Level() > supportedLevel() {
		t.Errorf("the processor only has level %v", supportedLevel())
	}
}
