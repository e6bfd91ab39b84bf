package coding_test

import (
	"fmt"
	"maps"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph/graphtest"
)

type params = frametest.Params

// code is a convolutional code as a textbook draws it.
type code struct {
	generators []int
	feedback   int
	terminated bool
	tailBiting bool
	puncture   []int
}

var codes = []code{
	{generators: []int{23, 35}},
	{generators: []int{7, 5}, terminated: true},
	{generators: []int{13, 15, 17}, puncture: []int{1, 1, 0, 1, 1}},
	{generators: []int{33}, feedback: 23, terminated: true},
	{generators: []int{5, 3}, feedback: 7},
	{generators: []int{133, 171}, terminated: true, puncture: []int{1, 1, 1, 0, 0, 1}},
	{generators: []int{557, 663, 711}, terminated: true},
	{generators: []int{25, 33, 37}},
	{generators: []int{15, -17}, feedback: 13, terminated: true},
	{generators: []int{13, 15, 16}},
	{generators: []int{46, 31}},
	{generators: []int{15, 17}, terminated: true},
	{generators: []int{21, 37}},
	{generators: []int{171, -133}},
	{generators: []int{-33}, feedback: 23, terminated: true},
	{generators: []int{-7, 5, -3}, terminated: true},
}

var tailBitingCodes = []code{
	{generators: []int{133, 171, 165}, tailBiting: true},
	{generators: []int{171, -133}, tailBiting: true},
	{generators: []int{15, 17}, tailBiting: true, puncture: []int{1, 1, 1, 0}},
}

func (c code) with(more params) params {
	p := params{"generators": c.generators, "feedback": c.feedback, "terminated": c.terminated, "tail_biting": c.tailBiting, "puncture": c.puncture}
	maps.Copy(p, more)
	return p
}

func octal(digits int) uint {
	value, _ := strconv.ParseUint(strconv.Itoa(max(digits, -digits)), 8, 16)
	return uint(value)
}

func (c code) encode(info []uint8) (sent []uint8) {
	memory := bits.Len(octal(max(slices.Max(c.generators), -slices.Min(c.generators), c.feedback))) - 1
	parity := func(x uint) uint8 { return uint8(bits.OnesCount(x) % 2) }
	var state uint
	for i := 0; c.tailBiting && i < memory; i++ {
		state |= uint(info[len(info)-memory+i]) << i
	}
	var coded []uint8
	for t := 0; t < len(info) || c.terminated && t < len(info)+memory; t++ {
		back := parity(state & octal(c.feedback))
		input := back
		if t < len(info) {
			input = info[t]
		}
		register := uint(input^back)<<memory | state
		if c.feedback != 0 {
			coded = append(coded, input)
		}
		for _, generator := range c.generators {
			coded = append(coded, parity(register&octal(generator)))
			if generator < 0 {
				coded[len(coded)-1] ^= 1
			}
		}
		state = register >> 1
	}
	for i, bit := range coded {
		if len(c.puncture) == 0 || c.puncture[i%len(c.puncture)] == 1 {
			sent = append(sent, bit)
		}
	}
	return sent
}

func lane[T any](frame *stream.Array[T], lane int) (values []T) {
	for at := lane; at < len(frame.Items); at += frame.Lanes {
		values = append(values, frame.Items[at])
	}
	return values
}

func TestEncoderGivesTheTextbookCodeword(t *testing.T) {
	in := frametest.New(1).Bits(frametest.Shape(1, 5))
	copy(in.Items, []uint8{1, 0, 1, 1, 0})
	// The generators 1011 and 1101.
	out := frametest.Pass[*stream.Bits](t, "convolutional_encoder", params{"generators": []int{13, 15}, "terminated": true}, in)
	if want := []uint8{1, 1, 0, 1, 0, 1, 0, 1, 1, 1, 0, 1, 1, 1, 0, 0}; !slices.Equal(out.Items, want) {
		t.Errorf("got %v, want %v", out.Items, want)
	}
}

func TestEncoderAgainstAShiftRegister(t *testing.T) {
	for _, c := range slices.Concat(codes, tailBitingCodes) {
		for _, lanes := range []int{1, 33} {
			in := frametest.New(2).Bits(frametest.Shape(lanes, 41))
			out := frametest.Pass[*stream.Bits](t, "convolutional_encoder", c.with(nil), in)
			if got, want := lane(&out.Array, lanes-1), c.encode(lane(&in.Array, lanes-1)); !slices.Equal(got, want) {
				t.Errorf("%v: got %v, want %v", c, got, want)
			}
		}
	}
}

const shortBlock = 9

// codewords lists, for every packet of shortBlock bits, those bits followed by the ones sent.
func (c code) codewords() (words [][]uint8) {
	for packet := range 1 << shortBlock {
		info := make([]uint8, shortBlock)
		for i := range info {
			info[i] = uint8(packet >> i & 1)
		}
		words = append(words, append(info, c.encode(info)...))
	}
	return words
}

func logLikelihoods(words [][]uint8, llrs []float32) []float64 {
	scores := make([]float64, len(words))
	for w, word := range words {
		for i, bit := range word {
			scores[w] -= float64(bit) * float64(llrs[i])
		}
	}
	return scores
}

func TestBCJRAgainstSumsOverAllCodewords(t *testing.T) {
	for _, c := range codes {
		words, maker := c.codewords(), frametest.New(3)
		// Large random values contradict each other by far more than float32 can span.
		for i, deviation := range []float64{0.5, 0.5, 3, 3, 10, 10, 20, 20, 300, 300} {
			lanes := []int{1, 19, 8, 16, 3}[i/2]
			coded, priors := maker.Soft(frametest.Shape(lanes, len(words[0])-shortBlock), deviation), maker.Soft(frametest.Shape(lanes, shortBlock), deviation)
			inputs := graphtest.Inputs{"in": {coded}, "priors": {priors}}
			if i%2 == 1 {
				// Most codes have a quicker decoder for this case.
				clear(priors.Items)
				delete(inputs, "priors")
			}
			for metric, sum := range map[string]func([]float64) float64{"exact": floats.LogSumExp, "max_log": floats.Max} {
				block := frametest.Block(t, "bcjr_decoder", c.with(params{"metric": metric, "packet_bits": shortBlock}))
				out := graphtest.Run(t, block, inputs)
				for l := range lanes {
					given := append(lane(&priors.Array, l), lane(&coded.Array, l)...)
					got := append(lane(&out["info"][0].(*stream.Soft).Array, l), lane(&out["coded"][0].(*stream.Soft).Array, l)...)
					decided, scores := lane(&out["out"][0].(*stream.Bits).Array, l), logLikelihoods(words, given)
					for i := range given {
						sides := [2][]float64{{-1e9}, {-1e9}}
						for w, word := range words {
							sides[word[i]] = append(sides[word[i]], scores[w])
						}
						posterior := sum(sides[0]) - sum(sides[1])
						want, have := posterior-float64(given[i]), float64(got[i])
						limit := map[string]float64{"exact": 30, "max_log": 1e5}[metric]
						if !(math.Abs(min(max(have, -limit), limit)-min(max(want, -limit), limit)) < 1e-4+3e-5*deviation) {
							t.Fatalf("%v, %s, deviation %v: bit %d has the extrinsic value %v, want %v", c, metric, deviation, i, have, want)
						}
						if i < shortBlock && posterior < 0 != (decided[i] == 1) {
							t.Fatalf("%v, %s: bit %d is %d with the posterior %v", c, metric, i, decided[i], posterior)
						}
					}
				}
			}
		}
	}
}

// One lane has a decoder of its own, which gives up on inputs that float32 cannot span.
func TestBCJROfOneLaneAgreesWithThatOfMany(t *testing.T) {
	const lanes = 8
	for _, c := range codes {
		maker := frametest.New(7)
		sent := frametest.Pass[*stream.Bits](t, "convolutional_encoder", c.with(nil), maker.Bits(frametest.Shape(lanes, 150)))
		for _, channel := range []struct{ mean, deviation float64 }{{0, 1}, {2, 2}, {8, 4}, {30, 8}, {0, 6}, {0, 12}, {20, 20}, {0, 300}} {
			many := maker.Soft(sent.Shape, channel.deviation)
			for i, bit := range sent.Items {
				many.Items[i] += float32(channel.mean) * (1 - 2*float32(bit))
			}
			decode := func(in *stream.Soft, l int) []float32 {
				out := graphtest.Run(t, frametest.Block(t, "bcjr_decoder", c.with(params{"packet_bits": 150})), frametest.In(in))
				return append(lane(&out["info"][0].(*stream.Soft).Array, l), lane(&out["coded"][0].(*stream.Soft).Array, l)...)
			}
			for l := range lanes {
				one := maker.Soft(frametest.Shape(1, len(many.Items)/lanes), 1)
				copy(one.Items, lane(&many.Array, l))
				got, want := decode(one, 0), decode(many, l)
				for i := range want {
					if gap := min(max(got[i], -30), 30) - min(max(want[i], -30), 30); !(math.Abs(float64(gap)) < 1e-4+3e-5*channel.deviation) {
						t.Fatalf("%v, %+v: value %d is %v alone and %v among others", c, channel, i, got[i], want[i])
					}
				}
			}
		}
	}
}

func TestViterbiAgainstAllCodewords(t *testing.T) {
	for _, c := range slices.Concat(codes, tailBitingCodes) {
		words := c.codewords()
		for _, lanes := range []int{1, 27} {
			coded := frametest.New(4).Soft(frametest.Shape(lanes, len(words[0])-shortBlock), 2)
			out := frametest.Pass[*stream.Bits](t, "viterbi_decoder", c.with(params{"packet_bits": shortBlock}), coded)
			for l := range lanes {
				best := words[floats.MaxIdx(logLikelihoods(words, append(make([]float32, shortBlock), lane(&coded.Array, l)...)))]
				if got := lane(&out.Array, l); !slices.Equal(got, best[:shortBlock]) {
					t.Fatalf("%v: got %v, want %v", c, got, best[:shortBlock])
				}
			}
		}
	}
}

func TestCertainInputsGiveFiniteRightAnswers(t *testing.T) {
	for _, c := range slices.Concat(codes, tailBitingCodes) {
		for _, size := range []float32{40, 1e4, 3e38, float32(math.Inf(1))} {
			maker := frametest.New(5)
			info := maker.Bits(frametest.Shape(9, 2000))
			sent := frametest.Pass[*stream.Bits](t, "convolutional_encoder", c.with(nil), info)
			coded := maker.Soft(sent.Shape, 1)
			for i, bit := range sent.Items {
				coded.Items[i] = size * (1 - 2*float32(bit))
			}
			// NaN says nothing, so the code must fill the gap.
			coded.Items[500] = float32(math.NaN())
			for _, decoder := range []params{nil, {"metric": "exact"}, {"metric": "max_log"}} {
				name := map[bool]string{true: "viterbi_decoder", false: "bcjr_decoder"}[decoder == nil]
				out := graphtest.Run(t, frametest.Block(t, name, c.with(decoder)), frametest.In(coded))
				if !slices.Equal(out["out"][0].(*stream.Bits).Items, info.Items) {
					t.Errorf("%v, %s %v: wrong bits from values of %v", c, name, decoder, size)
				}
				for _, frame := range append(out["info"], out["coded"]...) {
					if slices.ContainsFunc(frame.(*stream.Soft).Items, func(llr float32) bool { return !(llr*llr <= 1e10) }) {
						t.Errorf("%v, %v: values of %v give some that are not finite", c, decoder, size)
					}
				}
			}
		}
	}
}

func TestConvolutionalRefusals(t *testing.T) {
	maker := frametest.New(6)
	bits, soft := frametest.In(maker.Bits(frametest.Shape(1, 8))), frametest.In(maker.Soft(frametest.Shape(1, 9), 1))
	for want, p := range map[string]params{
		"binary 1011 is 13": {"generators": []int{19, 7}}, "from 3 to 9": {"generators": []int{3, 1}}, "at least one": {"generators": []int{}},
		"no tap on the input": {"generators": 23, "feedback": 7}, "every bit": {"puncture": []int{0, 0}},
	} {
		frametest.Refuses(t, want, "convolutional_encoder", p, bits)
	}
	frametest.Refuses(t, "give packet_bits", "viterbi_decoder", nil, soft)
	frametest.Refuses(t, "a packet of 5 bits has 10", "bcjr_decoder", params{"packet_bits": 5}, soft)
	frametest.Refuses(t, "the priors have", "bcjr_decoder", params{"packet_bits": 4}, graphtest.Inputs{"in": soft["in"], "priors": soft["in"]})
	frametest.Refuses(t, "too long to decode", "bicm_decoder", params{"packet_bits": 1e7}, frametest.In(maker.Observation(frametest.Shape(1, 9), 1, 0, 1)))
}

func TestConvolutionalDuties(t *testing.T) {
	maker := frametest.New(7)
	for _, c := range codes[2:4] {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			info := maker.Bits(frametest.Shape(11, 20))
			soft := frametest.In(maker.Soft(info.WithLength(len(c.encode(lane(&info.Array, 0)))), 2))
			frametest.Check(t, "convolutional_encoder", c.with(nil), graphtest.Case{Inputs: frametest.In(info), Lanes: true})
			frametest.Check(t, "viterbi_decoder", c.with(nil), graphtest.Case{Inputs: soft, Lanes: true})
			frametest.Check(t, "bcjr_decoder", c.with(nil), graphtest.Case{Inputs: soft, Lanes: true})
		})
	}
}
