package turbo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/dsp/convolutional"
)

func newCode(t testing.TB, feedback, generator uint, interleaver []int) *Code {
	t.Helper()
	code, err := New(Config{Feedback: feedback, Generator: generator, Interleaver: interleaver})
	if err != nil {
		t.Fatal(err)
	}
	return code
}

func lteCode(t testing.TB, bits int) *Code {
	t.Helper()
	interleaver, err := LTEInterleaver(bits)
	if err != nil {
		t.Fatal(err)
	}
	return newCode(t, LTEFeedback, LTEGenerator, interleaver)
}

func encode(code *Code, info []uint8, lanes int) []uint8 {
	coded := make([]uint8, code.CodedBits()*lanes)
	NewEncoder(code).Encode(coded, info, lanes)
	return coded
}

// transmit returns the LLRs of random codewords after BPSK and AWGN at a linear Es/N0.
func transmit(code *Code, lanes int, snr float64) (llrs []float32) {
	var info []uint8
	random := rand.New(rand.NewPCG(1, 2))
	for range code.InfoBits() * lanes {
		info = append(info, uint8(random.IntN(2)))
	}
	for _, bit := range encode(code, info, lanes) {
		llrs = append(llrs, float32(4*snr*(1-2*float64(bit))+math.Sqrt(8*snr)*random.NormFloat64()))
	}
	return llrs
}

func TestEveryLTECodeEqualsThatOfITPP(t *testing.T) {
	if _, err := os.Stat("/usr/include/itpp"); err != nil || testing.Short() {
		t.Skip("builds a program with Debian's libitpp-dev")
	}
	program := filepath.Join(t.TempDir(), "itpp")
	if log, err := exec.CommandContext(t.Context(), "g++", "testdata/itpp.cpp", "-litpp", "-o", program).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, log)
	}
	output, err := exec.CommandContext(t.Context(), program).Output()
	lines := strings.Split(strings.TrimSpace(string(output)), "\n")
	if err != nil || len(lines) != 2*len(qpp) {
		t.Fatalf("got %d lines and the error %v, want two lines for each of %d lengths", len(lines), err, len(qpp))
	}
	for row, entry := range qpp {
		code := lteCode(t, int(entry.bits))
		packet := make([]uint8, entry.bits)
		for i := range packet {
			packet[i] = uint8(i * i % 8191 % 2)
		}
		if fmt.Sprint(code.inputs[1]) != lines[2*row] {
			t.Errorf("the interleaver of %d bits differs", entry.bits)
		}
		if fmt.Sprintf("%d", encode(code, packet, 1)) != lines[2*row+1] {
			t.Errorf("the codeword of %d bits differs", entry.bits)
		}
	}
}

// byEnumeration is turbo decoding in float64, with each BCJR replaced by a sum over all packets.
func byEnumeration(code *Code, llrs []float32, iterations int) []float64 {
	bits := code.InfoBits()
	channel := func(i int) float64 { return float64(limited(llrs[i])) }
	messages := make([]float64, bits)
	for bit := range messages {
		messages[bit] = channel(3 * bit)
	}
	for pass := range 2 * iterations {
		constituent, sums := pass%2, make([][2]float64, bits)
		for number := range 1 << bits {
			packet := make([]uint8, bits)
			for bit := range packet {
				packet[bit] = uint8(number >> bit & 1)
			}
			word, cost := encode(code, packet, 1), 0.0
			for bit, value := range packet {
				parity := 3*bit + 1 + constituent
				cost += float64(value)*messages[bit] + float64(word[parity])*channel(parity)
			}
			for i := code.tailStart(constituent); i < code.tailStart(constituent+1); i++ {
				cost += float64(word[i]) * channel(i)
			}
			for bit, value := range packet {
				sums[bit][value] += math.Exp(-cost)
			}
		}
		for bit, sum := range sums {
			llr := math.Log(sum[0] / sum[1])
			if pass < 2*iterations-1 {
				llr += channel(3*bit) - messages[bit]
			}
			messages[bit] = min(max(llr, -MaxLLR), MaxLLR)
		}
	}
	return messages
}

func TestDecoderEqualsSumsOverAllPackets(t *testing.T) {
	for _, polynomials := range [][2]uint{{LTEFeedback, LTEGenerator}, {0o7, 0o5}, {0o37, 0o21}} {
		code := newCode(t, polynomials[0], polynomials[1], []int{3, 6, 0, 5, 2, 4, 1})
		for _, snr := range []float64{0.05, 0.3, 3} {
			llrs := transmit(code, 1, snr)
			llrs[4], llrs[8] = float32(math.NaN()), float32(math.Inf(-1))
			got := make([]float32, code.InfoBits())
			NewDecoder(code).Decode(got, llrs, 1, 3)
			for bit, want := range byEnumeration(code, llrs, 3) {
				if !(math.Abs(float64(got[bit])-want) < 1e-4) {
					t.Errorf("code %o, Es/N0 %g: bit %d has the LLR %v, want %v", polynomials, snr, bit, got[bit], want)
				}
			}
		}
	}
}

// The lengths end before, on and after the edge of a window. The general BCJR falls back to logarithms where
// it must, so it also checks the range of the ratios when large inputs contradict each other.
func TestRatiosAgreeWithTheGeneralBCJR(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, c := range []struct{ bits, lanes int }{{1, 1}, {60, 3}, {61, 16}, {62, 25}, {200, 40}} {
		code := newCode(t, LTEFeedback, LTEGenerator, random.Perm(c.bits))
		noisy := transmit(code, c.lanes, 0.3)
		certain := transmit(code, c.lanes, 1000)
		contradictory := make([]float32, len(noisy))
		for i := range contradictory {
			contradictory[i] = float32(30 * random.NormFloat64())
		}
		fast, general := NewDecoder(code), &Decoder{code: code, bcjr: convolutional.NewBCJR(code.constituent)}
		for name, llrs := range map[string][]float32{"noisy": noisy, "certain": certain, "contradictory": contradictory} {
			got, want := make([]float32, c.bits*c.lanes), make([]float32, c.bits*c.lanes)
			fast.Decode(got, llrs, c.lanes, 2)
			general.Decode(want, llrs, c.lanes, 2)
			for i := range got {
				if !(math.Abs(float64(got[i]-want[i])) < 1e-3) {
					t.Fatalf("%+v, %s: item %d is %v, want %v", c, name, i, got[i], want[i])
				}
			}
		}
	}
}

func TestBadCodesAreRefused(t *testing.T) {
	for want, config := range map[string]Config{
		"recursive":  {Generator: 0o15, Interleaver: []int{0}},
		"empty":      {Feedback: 0o13, Generator: 0o15},
		"item 1":     {Feedback: 0o13, Generator: 0o15, Interleaver: []int{0, 0}},
		"item 0":     {Feedback: 0o13, Generator: 0o15, Interleaver: []int{2, 0}},
		"is shorter": {Feedback: 0o7, Generator: 0o15, Interleaver: []int{0}},
	} {
		if _, err := New(config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
	for bits, want := range map[int]string{39: "from 40 to 6144", 1000: "992 and 1008", 6145: "from 40 to 6144"} {
		if _, err := LTEInterleaver(bits); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}

func BenchmarkDecoder(b *testing.B) {
	const lanes, iterations = 16, 6
	for _, bits := range []int{1024, 6144} {
		code := lteCode(b, bits)
		llrs := transmit(code, lanes, 0.4)
		dst := make([]float32, bits*lanes)
		general := &Decoder{code: code, bcjr: convolutional.NewBCJR(code.constituent)}
		for name, decoder := range map[string]*Decoder{"ratios": NewDecoder(code), "general": general} {
			b.Run(fmt.Sprintf("bits=%d/%s", bits, name), func(b *testing.B) {
				for b.Loop() {
					decoder.Decode(dst, llrs, lanes, iterations)
				}
				b.ReportMetric(float64(b.N*len(dst))/1e6/b.Elapsed().Seconds(), "Mb/s")
			})
		}
	}
}
