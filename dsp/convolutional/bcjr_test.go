package convolutional

// The decoders are checked against sums over all codewords in blocks/coding.

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/internal/kernel"
)

func newCode(t testing.TB, generators ...uint) *Code {
	code, err := New(Config{Generators: generators, Terminated: true})
	if err != nil {
		t.Fatal(err)
	}
	return code
}

// noisyZeros returns the LLRs of zeros sent by BPSK at an Es/N0 of 0 dB.
func noisyZeros(n int) []float32 {
	random := rand.New(rand.NewPCG(1, 2))
	llrs := make([]float32, n)
	for i := range llrs {
		llrs[i] = float32(4 + math.Sqrt(8)*random.NormFloat64())
	}
	return llrs
}

func TestOddsAgreeWithLLRs(t *testing.T) {
	for _, lanes := range []int{1, 3} {
		t.Run(fmt.Sprint(lanes, " lanes"), func(t *testing.T) { checkOdds(t, lanes) })
	}
}

func checkOdds(t *testing.T, lanes int) {
	const infoBits = 40
	code := newCode(t, 0o23, 0o35)
	llrs := noisyZeros(code.CodedBits(infoBits) * lanes)
	odds := make([]float32, len(llrs))
	for i, llr := range llrs {
		odds[i] = float32(math.Exp(float64(llr)))
	}
	decoder := NewBCJR(code)
	got, want := make([]float32, infoBits*lanes), make([]float32, infoBits*lanes)
	decoder.Decode(LLRs{Info: want}, LLRs{Coded: llrs}, lanes)
	if !decoder.DecodeOdds(nil, got, odds, lanes) {
		t.Fatal("plain inputs were refused")
	}
	for i := range got {
		if llr := math.Log(float64(got[i])); !(math.Abs(llr-float64(want[i])) < 1e-4) {
			t.Fatalf("bit %d has the LLR %v from odds, want %v", i, llr, want[i])
		}
	}

	if NewBCJR(newCode(t, 0o23, 0o34)).DecodeOdds(nil, got, odds, lanes) {
		t.Error("a code without a last tap was accepted")
	}
	random := rand.New(rand.NewPCG(3, 4))
	for i := range odds {
		odds[i] = []float32{1e-30, 1e30}[random.IntN(2)]
	}
	if decoder.DecodeOdds(nil, got, odds, lanes) {
		t.Error("inputs that contradict each other were accepted")
	}
}

func TestWrongLengthsPanic(t *testing.T) {
	code := newCode(t, 0o7, 0o5)
	bits := func(n int) []uint8 { return make([]uint8, n) }
	llrs := func(n int) []float32 { return make([]float32, n) }
	// 4 information bits have 12 coded bits.
	for name, call := range map[string]func(){
		"Encode":          func() { NewEncoder(code).Encode(bits(8), bits(4), 1) },
		"Viterbi":         func() { NewViterbi(code).Decode(bits(4), llrs(8), 1) },
		"BCJR, half step": func() { NewBCJR(code).Decode(LLRs{}, LLRs{Coded: llrs(11)}, 1) },
		"BCJR, priors":    func() { NewBCJR(code).Decode(LLRs{}, LLRs{Coded: llrs(12), Info: llrs(3)}, 1) },
		"BCJR, info out":  func() { NewBCJR(code).Decode(LLRs{Info: llrs(6)}, LLRs{Coded: llrs(12)}, 1) },
		"BCJR, coded out": func() { NewBCJR(code).Decode(LLRs{Coded: llrs(8)}, LLRs{Coded: llrs(12)}, 1) },
		"Puncture":        func() { Puncture(code, bits(11), bits(12), 1) },
		"Depuncture":      func() { Depuncture(code, llrs(12), llrs(11), 1, 0) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.HasPrefix(got, "convolutional: ") {
					t.Errorf("got the panic %s", got)
				}
			}()
			call()
		})
	}
}

// BenchmarkBCJR times each kernel on the same packets, by switching off those that would be picked before it.
func BenchmarkBCJR(b *testing.B) {
	const infoBits = 150
	for _, generators := range [][]uint{{0o23, 0o35}, {0o133, 0o171}, {0o25, 0o33, 0o37}, {0o133, 0o171, 0o165}} {
		code := newCode(b, generators...)
		for _, lanes := range []int{16, 1} {
			in := LLRs{Coded: noisyZeros(code.CodedBits(infoBits) * lanes)}
			dst := LLRs{Coded: make([]float32, len(in.Coded)), Info: make([]float32, infoBits*lanes)}
			decoder := NewBCJR(code)
			measure := func(name string, decode func()) {
				b.Run(fmt.Sprintf("code=%o/lanes=%d/%s", generators, lanes, name), func(b *testing.B) {
					for b.Loop() {
						decode()
					}
					b.ReportMetric(float64(b.N*infoBits*lanes)/1e6/b.Elapsed().Seconds(), "Mb/s")
				})
			}
			decode := func() { decoder.Decode(dst, in, lanes) }
			// This also sizes the scratch space, which run expects.
			decode()
			if lanes == 1 && decoder.singleLane != nil {
				measure("single-lane", decode)
			}
			decoder.singleLane = nil
			measure("paired-labels", decode)
			decoder.halfRate, decoder.thirdRate = nil, nil
			measure("general", decode)
			if lanes > 1 {
				measure("log-MAP", func() { decoder.run(kernel.LogBCJR, dst, in) })
			}
		}
	}
}
