package rows_test

import (
	"fmt"

	"github.com/coopwave/coopwave/dsp/rows"
)

// Two lanes hold the packets 1, 0, 1, 1 and 0, 1, 0, 0.
func ExamplePackLabels() {
	const lanes, bitsPerSymbol = 2, 2
	bits := []uint8{
		1, 0,
		0, 1,
		1, 0,
		1, 0,
	}
	labels := make([]uint8, len(bits)/bitsPerSymbol)
	rows.PackLabels(labels, bits, lanes, bitsPerSymbol)
	fmt.Printf("%02b\n", labels)
	// Output: [10 01 11 00]
}
