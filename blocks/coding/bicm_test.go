package coding_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

func TestInterleaverIsAUniformPermutation(t *testing.T) {
	const lanes, length = 6000, 3
	in := frametest.New(1).Soft(frametest.Shape(lanes, length+1), 1)
	for i := range in.Items {
		in.Items[i] = float32(i / lanes)
	}
	during := &stream.Soft{}
	during.CopyFrom(in)
	during.MidTrial = true
	for permutation, want := range map[string]int{"fixed": 1, "per_trial": 6} {
		p := params{"permutation": permutation, "length": length}
		out := frametest.PassAll[*stream.Soft](t, "interleaver", p, []graph.Frame{during, in, in})
		counts := map[[length + 1]float32]int{}
		for l := range lanes {
			counts[[length + 1]float32(lane(&out[0].Array, l))]++
		}
		for order, count := range counts {
			if len(counts) != want || order[length] != length || count < lanes/want-120 {
				t.Errorf("%s gives the orders %v", permutation, counts)
			}
		}
		if !slices.Equal(out[0].Items, out[1].Items) || slices.Equal(out[1].Items, out[2].Items) != (permutation == "fixed") {
			t.Errorf("%s changes at the wrong time", permutation)
		}
		// The inverse sees nothing of the first trial but its end.
		p["inverse"] = true
		if back := frametest.PassAll[*stream.Soft](t, "interleaver", p, []graph.Frame{&stream.Soft{}, out[2]}); !slices.Equal(back[1].Items, in.Items) {
			t.Errorf("%s is not undone", permutation)
		}
	}
}

// Testbeds and recordings rely on a fixed permutation never changing.
func TestFixedPermutationIsPinned(t *testing.T) {
	in := frametest.New(1).Soft(frametest.Shape(1, 8), 1)
	copy(in.Items, []float32{0, 1, 2, 3, 4, 5, 6, 7})
	if got, want := frametest.Pass[*stream.Soft](t, "interleaver", nil, in).Items, []float32{3, 0, 2, 5, 7, 6, 4, 1}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestIterativeDecoderEqualsItsParts(t *testing.T) {
	const packetBits, lanes = 61, 21
	for _, c := range codes[:4] {
		maker, scheme := frametest.New(2), params{"modulation": "8psk", "labels": "set_partition"}
		info := maker.Bits(frametest.Shape(lanes, packetBits))
		sent := frametest.Pass[*stream.Bits](t, "convolutional_encoder", c.with(nil), info)
		order, inverse := params{"permutation": "per_trial", "length": sent.Length}, params{"permutation": "per_trial", "length": sent.Length, "inverse": true}
		symbols := frametest.Pass[*stream.Samples](t, "modulator", scheme, frametest.Pass[*stream.Bits](t, "interleaver", order, sent))
		heard := maker.Observation(symbols.Shape, 0.3, 1, 1)
		for i, x := range symbols.Items {
			heard.Items[i] = heard.Senders[0].Gain.Values[i]*x + complex64(maker.Gaussian(0.3))
		}

		priors, results := &stream.Soft{}, map[string]bool{}
		for iterations := 1; iterations <= 4; iterations++ {
			demapped := graphtest.Run(t, frametest.Block(t, "soft_demodulator", scheme), graphtest.Inputs{"in": {heard}, "priors": {priors}})["out"][0]
			decoded := graphtest.Run(t, frametest.Block(t, "bcjr_decoder", c.with(params{"packet_bits": packetBits})),
				frametest.In(frametest.Pass[*stream.Soft](t, "interleaver", inverse, demapped)))
			priors = frametest.Pass[*stream.Soft](t, "interleaver", order, decoded["coded"][0])
			for i := sent.Size(); i < priors.Size(); i++ {
				priors.Items[i] = 1000 // padding is known to be zero
			}

			whole := c.with(params{"packet_bits": packetBits, "permutation": "per_trial", "iterations": iterations})
			maps.Copy(whole, scheme)
			got := frametest.Pass[*stream.Bits](t, "bicm_decoder", whole, heard)
			if !slices.Equal(got.Items, decoded["out"][0].(*stream.Bits).Items) {
				t.Errorf("%v: the decisions differ after %d iterations", c, iterations)
			}
			results[string(got.Items)] = true
			if iterations == 2 {
				frametest.Check(t, "bicm_decoder", whole, graphtest.Case{Inputs: frametest.In(heard)})
				frametest.Check(t, "interleaver", order, graphtest.Case{Inputs: frametest.In(sent)})
			}
		}
		if len(results) < 3 {
			t.Errorf("%v: iterating changed too little to test anything", c)
		}
	}
}

func TestIterativeDecoderRefusesOtherPackets(t *testing.T) {
	heard := frametest.New(3).Observation(frametest.Shape(1, 100), 1, 0, 1)
	frametest.Refuses(t, "a coded packet of 150 bits has 150", "bicm_decoder", nil, frametest.In(heard))
}
