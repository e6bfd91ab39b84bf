package convolutional

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// Hard inputs make ties, which only equal rounding breaks alike.
func TestSingleLaneViterbiEqualsTheGeneralOne(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	inputs := []func() float32{
		func() float32 { return float32(3 * random.NormFloat64()) },
		func() float32 { return float32(random.IntN(3) - 1) },
		func() float32 {
			return []float32{0.3, -0.7, 1e9, float32(math.NaN()), float32(math.Inf(-1))}[random.IntN(5)]
		},
	}
	for _, config := range []Config{
		{Generators: []uint{0o133, 0o171}, Terminated: true},
		{Generators: []uint{0o171, 0o133}, Inverted: []bool{false, true}},
		{Generators: []uint{0o133, 0o171, 0o165}, Terminated: true},
		{Generators: []uint{0o133, 0o171, 0o165}},
	} {
		code, err := New(config)
		if err != nil {
			t.Fatal(err)
		}
		single, general := NewViterbi(code), NewViterbi(code)
		general.singleLane = nil
		for bits := 1; bits < 400; bits += 1 + bits/20 {
			llrs := make([]float32, code.CodedBits(bits))
			for i := range llrs {
				llrs[i] = inputs[bits%len(inputs)]()
			}
			got, want := make([]uint8, bits), make([]uint8, bits)
			single.Decode(got, llrs, 1)
			general.Decode(want, llrs, 1)
			if !slices.Equal(got, want) {
				t.Fatalf("%+v, %d bits: got %v, want %v", config, bits, got, want)
			}
			padded := len(general.finalMetrics) / code.states()
			for state, metric := range single.finalMetrics {
				if want := general.finalMetrics[state*padded]; metric != want {
					t.Fatalf("%+v, %d bits: state %d has the metric %v, want %v", config, bits, state, metric, want)
				}
			}
		}
	}
}

func BenchmarkViterbi(b *testing.B) {
	const infoBits = 1024
	for _, generators := range [][]uint{{0o133, 0o171}, {0o133, 0o171, 0o165}} {
		for _, lanes := range []int{1, 16} {
			code := newCode(b, generators...)
			decoder, dst := NewViterbi(code), make([]uint8, infoBits*lanes)
			// Many packets of noise, so that the processor cannot learn the branches of the traceback.
			const packets = 64
			random, size := rand.New(rand.NewPCG(1, 2)), code.CodedBits(infoBits)*lanes
			llrs := make([]float32, packets*size/lanes)
			for i := range llrs {
				llrs[i] = float32(random.NormFloat64())
			}
			b.Run(fmt.Sprintf("code=%o/lanes=%d", generators, lanes), func(b *testing.B) {
				at := 0
				for b.Loop() {
					decoder.Decode(dst, llrs[at:][:size], lanes)
					at = (at + size) % len(llrs)
				}
				b.ReportMetric(float64(b.N*len(dst))/1e6/b.Elapsed().Seconds(), "Mb/s")
			})
		}
	}
}
