package convolutional_test

import (
	"fmt"
	"log"

	"github.com/coopwave/coopwave/dsp/convolutional"
)

func ExampleEncoder() {
	code, err := convolutional.New(convolutional.Config{Generators: []uint{0o7, 0o5}, Terminated: true})
	if err != nil {
		log.Fatal(err)
	}
	info := []uint8{1, 0, 1, 1}
	sent := make([]uint8, code.SentBits(len(info)))
	convolutional.NewEncoder(code).Encode(sent, info, 1)
	fmt.Printf("%d\n", sent)
	// Output: [1 1 1 0 0 0 0 1 0 1 1 1]
}

// A packet is sent at rate 2/3, and one of its bits arrives wrong.
func ExampleViterbi() {
	code, err := convolutional.New(convolutional.Config{
		Generators: []uint{0o133, 0o171},
		Terminated: true,
		Puncture:   []bool{true, true, true, false},
	})
	if err != nil {
		log.Fatal(err)
	}
	info := []uint8{1, 0, 1, 1, 0, 0, 1, 0}
	sent := make([]uint8, code.SentBits(len(info)))
	convolutional.NewEncoder(code).Encode(sent, info, 1)

	received := make([]float32, len(sent))
	for i, bit := range sent {
		received[i] = 4 - 8*float32(bit)
	}
	received[3] = -received[3]

	coded := make([]float32, code.CodedBits(len(info)))
	convolutional.Depuncture(code, coded, received, 1, 0)
	decoded := make([]uint8, len(info))
	convolutional.NewViterbi(code).Decode(decoded, coded, 1)
	fmt.Printf("%d\n", decoded)
	// Output: [1 0 1 1 0 0 1 0]
}

// With one information bit, this code has two codewords: 00 00 00 and 11 10 11. So the bit's LLR is the sum of the
// five inputs in which they differ, and each of those gets the sum of the other four.
func ExampleBCJR() {
	code, err := convolutional.New(convolutional.Config{Generators: []uint{0o7, 0o5}, Terminated: true})
	if err != nil {
		log.Fatal(err)
	}
	channel := convolutional.LLRs{Coded: []float32{-2, 1, -3, 2, -1, -2}}
	extrinsic := convolutional.LLRs{Coded: make([]float32, 6), Info: make([]float32, 1)}
	convolutional.NewBCJR(code).Decode(extrinsic, channel, 1)
	fmt.Printf("information bit: %.1f\n", extrinsic.Info)
	fmt.Printf("first coded bits: %.1f\n", extrinsic.Coded[:3])
	// Output:
	// information bit: [-7.0]
	// first coded bits: [-5.0 -8.0 -4.0]
}
