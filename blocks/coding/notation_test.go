package coding_test

import (
	"math"
	"slices"
	"testing"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph/graphtest"
)

func TestOtherNotationsGiveTheSameCodeword(t *testing.T) {
	in := frametest.New(8).Bits(frametest.Shape(1, 70))
	for _, test := range []struct {
		written params
		meant   code
	}{
		{params{"preset": "ieee80211_3_4", "terminated": true}, code{generators: []int{133, 171}, terminated: true, puncture: []int{1, 1, 1, 0, 0, 1}}},
		{params{"preset": "ieee80211_2_3"}, code{generators: []int{133, 171}, puncture: []int{1, 1, 1, 0}}},
		{params{"preset": "lte"}, code{generators: []int{133, 171, 165}, tailBiting: true}},
		{params{"preset": "ccsds"}, code{generators: []int{171, -133}}},
		{params{"preset": "ccsds_3_4"}, code{generators: []int{171, 133}, puncture: []int{1, 1, 0, 1, 1, 0}}},
		{params{"generators": []int{5, 7}, "puncture_matrix": []string{"101", "110"}}, code{generators: []int{5, 7}, puncture: []int{1, 1, 0, 1, 1, 0}}},
	} {
		out := frametest.Pass[*stream.Bits](t, "convolutional_encoder", test.written, in)
		if want := test.meant.encode(in.Items); !slices.Equal(out.Items, want) {
			t.Errorf("%v: got %v, want %v", test.written, out.Items, want)
		}
	}
}

func TestNotationRefusals(t *testing.T) {
	bits := frametest.In(frametest.New(6).Bits(frametest.Shape(1, 4)))
	for want, p := range map[string]params{
		"write [133, 171]":           {"generators": []int{109, 79}},
		"write [171, -133]":          {"generators": []int{79, -109}},
		"leave out either":           {"preset": "lte", "generators": []int{5, 7}},
		"its own pattern":            {"preset": "ccsds_2_3", "puncture": []int{1, 1, 1, 0}},
		"give a row for each":        {"puncture_matrix": []string{"101"}},
		`row 2 is "1x1"`:             {"puncture_matrix": []string{"101", "1x1"}},
		"no tail and no feedback":    {"preset": "lte", "terminated": true},
		"it needs at least 6":        {"preset": "lte"},
		"leave out one of them":      {"puncture_matrix": []string{"11", "10"}, "puncture": []int{1, 0}},
		"a generator of 0 would sen": {"generators": []int{7, 0}},
	} {
		frametest.Refuses(t, want, "convolutional_encoder", p, bits)
	}
}

// tailBitingPosterior sums over every start state of the code (7, 5), with one information bit held at a value.
func tailBitingPosterior(llrs []float32, held int, value uint) (sum float64) {
	for start := range 4 {
		var alpha [4]float64
		alpha[start] = 1
		for step := range len(llrs) / 2 {
			var next [4]float64
			for register := range uint(8) {
				newest, middle, oldest := register>>2, register>>1&1, register&1
				if step != held || newest == value {
					cost := float64(newest^middle^oldest)*float64(llrs[2*step]) + float64(newest^oldest)*float64(llrs[2*step+1])
					next[register>>1] += alpha[register&3] * math.Exp(-cost)
				}
			}
			alpha = next
		}
		sum += alpha[start]
	}
	return sum
}

func TestWrappedBCJRIsCloseToTheExactSums(t *testing.T) {
	const packetBits, lanes = 48, 3
	c, maker := code{generators: []int{7, 5}, tailBiting: true}, frametest.New(9)
	sent := frametest.Pass[*stream.Bits](t, "convolutional_encoder", c.with(nil), maker.Bits(frametest.Shape(lanes, packetBits)))
	soft := maker.Soft(sent.Shape, 2)
	for i, bit := range sent.Items {
		soft.Items[i] += 2 * (1 - 2*float32(bit))
	}
	out := graphtest.Run(t, frametest.Block(t, "bcjr_decoder", c.with(nil)), frametest.In(soft))
	for l := range lanes {
		llrs := lane(&soft.Array, l)
		for bit, got := range lane(&out["info"][0].(*stream.Soft).Array, l) {
			want := math.Log(tailBitingPosterior(llrs, bit, 0) / tailBitingPosterior(llrs, bit, 1))
			if math.Abs(float64(got)-want) > 0.01 {
				t.Errorf("lane %d, bit %d: got the LLR %v, want %v", l, bit, got, want)
			}
		}
	}
	for _, name := range []string{"viterbi_decoder", "bcjr_decoder"} {
		frametest.Check(t, name, c.with(nil), graphtest.Case{Inputs: frametest.In(soft), Lanes: true})
	}
}

func TestFurtherPacketsAreNotTakenForPadding(t *testing.T) {
	maker := frametest.New(10)
	code := params{"generators": []int{133, 171}, "terminated": true, "packet_bits": 64}
	frametest.Pass[*stream.Bits](t, "viterbi_decoder", code, maker.Soft(frametest.Shape(1, 140+20), 1))
	for _, name := range []string{"viterbi_decoder", "bcjr_decoder"} {
		frametest.Refuses(t, `"length": 140`, name, code, frametest.In(maker.Soft(frametest.Shape(1, 20*140), 1)))
	}
	frametest.Refuses(t, "too many for padding", "crc_check", params{"packet_bits": 8}, frametest.In(maker.Bits(frametest.Shape(1, 2*24))))
}
