package constellation_test

import (
	"fmt"

	"github.com/coopwave/coopwave/dsp/constellation"
)

func ExampleConstellation_Slice() {
	qpsk, _ := constellation.Named("qpsk", constellation.Gray)
	// The second symbol has come through a channel that turns it by 90°.
	y, gain := []complex64{0.9 - 0.6i, 0.8 - 0.7i}, []complex64{1, 1i}
	labels := make([]uint8, len(y))
	qpsk.Slice(labels, y, gain)
	fmt.Printf("%02b\n", labels)
	// Output: [01 11]
}

// For Gray QPSK the two LLRs are 2√2·Re(y)/N0 and 2√2·Im(y)/N0.
func ExampleDemapper() {
	qpsk, _ := constellation.Named("qpsk", constellation.Gray)
	demapper := constellation.Demapper{Constellation: qpsk}
	const noise, lanes = 0.5, 1
	llrs := make([]float32, qpsk.Bits)
	demapper.Demap(llrs, []complex64{1 - 0.25i}, []complex64{1}, noise, nil, lanes)
	fmt.Printf("%.2f\n", llrs)
	// Output: [5.66 -1.41]
}
