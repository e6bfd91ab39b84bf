package stbc_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph/graphtest"
)

func TestEncoderSendsThePapersMatricesAndPads(t *testing.T) {
	in := frametest.New(1).Samples(frametest.Shape(3, 7))
	for code, encode := range paperCodes {
		out := frametest.Pass[*stream.Samples](t, "stbc_encoder", params{"code": code}, in)
		var want matrix
		for first := 0; first < in.Length; first += out.Antennas {
			want = append(want, encode(build(1, 3, func(_, k int) complex128 { return complex128(in.Items[in.Index(0, min(first+k, 6), 2)]) })[0])...)
		}
		got := build(out.Length, out.Antennas, func(slot, antenna int) complex128 { return complex128(out.Items[out.Index(antenna, slot, 2)]) })
		if !slices.Equal(got.flat(), want.flat()) {
			t.Errorf("%s: got %v, want %v", code, got, want)
		}
	}
}

// Soft values rest on the combiner's promise about the noise that it leaves.
func TestCombinerLeavesTheNoiseThatItStates(t *testing.T) {
	for _, code := range []string{"alamouti", "g3"} {
		b := bench{t, frametest.New(2), 0.3, 2000, "qpsk"}
		symbols := b.source(6)
		var sent []*stream.Samples
		for column := 1; column <= 2; column++ {
			soft := b.samples("relay", params{"protocol": "sdf"}, b.air(1, symbols))
			sent = append(sent, b.samples("stbc_encoder", params{"code": code, "columns": column}, soft))
		}
		out := frametest.Pass[*stream.Observation](t, "stbc_combiner", params{"code": []string{code, "none"}}, b.air(2, sent...), b.air(1, symbols))
		power := 0.0
		for i, y := range out.Items {
			power += math.Pow(cmplx.Abs(complex128(y-out.Senders[0].Gain.At(0, i/b.lanes, i%b.lanes)*symbols.Items[i])), 2) / float64(len(out.Items))
		}
		if math.Abs(power/float64(out.Noise)-1) > 4/math.Sqrt(float64(len(out.Items))) {
			t.Errorf("%s: the noise has power %v, but is said to have %v", code, power, out.Noise)
		}
	}
}

func TestRandomWeightsHaveUnitEnergy(t *testing.T) {
	const lanes = 4000
	out := frametest.Pass[*stream.Samples](t, "stbc_randomizer", nil, frametest.New(3).Samples(frametest.Shape(lanes, 4).WithAntennas(3)))
	weights := build(1, 3*lanes, func(_, i int) complex128 { return complex128(out.Report.Mix.Values[i]) })[0]
	if got := energy(weights) / lanes; math.Abs(got-1) > 4/math.Sqrt(3*lanes) {
		t.Errorf("the mean energy is %v", got)
	}
}

func TestRefusals(t *testing.T) {
	b := bench{t, frametest.New(4), 0.1, 2, "qpsk"}
	symbols := b.source(3)
	heard := b.air(1, symbols)
	amplified := b.samples("relay", params{"protocol": "af"}, heard)
	frametest.Refuses(t, "not one of the 2", "stbc_encoder", params{"columns": 3}, frametest.In(symbols))
	frametest.Refuses(t, "use code alamouti_transposed", "stbc_encoder", params{"columns": 1}, frametest.In(amplified))
	frametest.Refuses(t, "must combine", "stbc_encoder", nil, frametest.In(b.samples("stbc_encoder", nil, symbols)))
	frametest.Refuses(t, "put an stbc_encoder", "stbc_randomizer", nil, frametest.In(amplified))
	frametest.Refuses(t, "no order of the slots", "stbc_rearranger", params{"code": "g3"}, frametest.In(amplified))
	frametest.Refuses(t, "whole blocks of 2 slots", "stbc_rearranger", nil, frametest.In(amplified))
	frametest.Refuses(t, "not whole blocks", "stbc_combiner", params{"code": "g3"}, frametest.In(heard))
	frametest.Refuses(t, "cannot be combined", "stbc_detector", params{"code": []string{"g3", "alamouti"}}, frametest.In(heard, heard))
}

func TestDuties(t *testing.T) {
	b := bench{t, frametest.New(5), 0.1, 19, "qpsk"}
	soft := b.samples("relay", params{"protocol": "sdf"}, b.air(1, b.source(6)))
	columns := b.samples("stbc_encoder", params{"code": "g3"}, soft)
	heard := frametest.In(b.air(2, columns, columns))
	amplified := b.samples("relay", params{"protocol": "af"}, b.air(2, b.samples("stbc_encoder", nil, b.source(4))))
	frametest.Check(t, "stbc_encoder", params{"columns": 2}, graphtest.Case{Inputs: frametest.In(soft), Lanes: true})
	frametest.Check(t, "stbc_randomizer", nil, graphtest.Case{Inputs: frametest.In(columns)})
	frametest.Check(t, "stbc_rearranger", params{"code": "quasi_orthogonal", "columns": []int{3, 4}}, graphtest.Case{Inputs: frametest.In(amplified), Lanes: true})
	frametest.Check(t, "stbc_combiner", params{"code": "g3"}, graphtest.Case{Inputs: heard, Lanes: true})
	for _, detector := range []string{"ml", "whitened", "squaring"} {
		frametest.Check(t, "stbc_detector", params{"code": "g3", "detector": detector}, graphtest.Case{Inputs: heard, Lanes: true})
	}
}
