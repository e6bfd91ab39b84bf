package stats

import (
	"math"
	"testing"
)

func TestWideSumsAreExact(t *testing.T) {
	var s Spread
	s.Record(1<<61+1, []int64{1<<61 + 1, 1<<32 - 1, 1<<32 - 1})
	// (2^61+1)² + 2·(2^32-1)²
	const want = "5316911983139663533120402389788000259"
	text, err := s.ErrorsSquared.MarshalText()
	if string(text) != want || err != nil {
		t.Fatalf("got %s, %v, want %s", text, err, want)
	}
	var back Wide
	if err := back.UnmarshalText(text); back != s.ErrorsSquared || err != nil {
		t.Errorf("read back %v, %v", back, err)
	}
	if got := back.float(); !near(got, math.Pow(2, 122), 1e-15) {
		t.Errorf("as a float it is %g", got)
	}
}

func TestWideRefusesOtherText(t *testing.T) {
	for _, text := range []string{"", "-1", "1.5", "0x10", "340282366920938463463374607431768211456"} {
		if err := new(Wide).UnmarshalText([]byte(text)); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}
