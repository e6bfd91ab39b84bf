package turbo_test

import (
	"fmt"
	"log"

	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/turbo"
)

// The decoder recovers a packet of which every third coded bit was lost.
func ExampleDecoder() {
	const lanes, iterations = 1, 6
	interleaver, err := turbo.LTEInterleaver(40)
	if err != nil {
		log.Fatal(err)
	}
	code, err := turbo.New(turbo.Config{Feedback: turbo.LTEFeedback, Generator: turbo.LTEGenerator, Interleaver: interleaver})
	if err != nil {
		log.Fatal(err)
	}
	packet, codeword := make([]uint8, code.InfoBits()), make([]uint8, code.CodedBits())
	copy(packet, []uint8{1, 0, 1, 1})
	turbo.NewEncoder(code).Encode(codeword, packet, lanes)

	llrs := make([]float32, len(codeword))
	for i, bit := range codeword {
		if i%3 != 0 {
			llrs[i] = 4 - 8*float32(bit)
		}
	}
	posteriors, decided := make([]float32, len(packet)), make([]uint8, len(packet))
	turbo.NewDecoder(code).Decode(posteriors, llrs, lanes, iterations)
	dsp.DecideBits(decided, posteriors)
	fmt.Printf("%d\n", decided[:8])
	// Output: [1 0 1 1 0 0 0 0]
}
