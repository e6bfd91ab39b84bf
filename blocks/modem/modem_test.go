package modem_test

import (
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	_ "github.com/coopwave/coopwave/blocks/modem"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph/graphtest"
)

// heard passes samples through random gains, without noise.
func heard(maker frametest.Maker, sent *stream.Samples, antennas int) *stream.Observation {
	in := maker.Observation(sent.WithAntennas(antennas), 1e-3, 1, 1)
	for i := range in.Items {
		in.Items[i] = in.Senders[0].Gain.Values[i] * sent.Items[i%len(sent.Items)]
	}
	return in
}

func TestBitsComeBackPadded(t *testing.T) {
	maker := frametest.New(1)
	for width, scheme := range map[int]frametest.Params{
		1: {"modulation": "bpsk"}, 2: {"points": []complex128{0, 1, 3i, -2 - 1i}}, 3: {"modulation": "8-PSK", "labels": "set_partition"},
		6: {"modulation": "64psk"}, 8: {"modulation": "256QAM"},
	} {
		for _, lanes := range []int{1, 5, 32} {
			bits := maker.Bits(frametest.Shape(lanes, 601))
			in := heard(maker, frametest.Pass[*stream.Samples](t, "modulator", scheme, bits), 1+lanes%2)
			// Only max-log values always side with the nearest point.
			maxLog := frametest.Params{"metric": "max_log"}
			maps.Copy(maxLog, scheme)
			hard, soft := frametest.Pass[*stream.Bits](t, "demodulator", scheme, in), frametest.Pass[*stream.Soft](t, "soft_demodulator", maxLog, in)
			want := append(bits.Items, make([]uint8, (width-601%width)%width*lanes)...)
			if !slices.Equal(hard.Items, want) || hard.SymbolBits != width {
				t.Errorf("%v, %d lanes: wrong hard decisions", scheme, lanes)
			}
			if !slices.EqualFunc(soft.Items, want, func(llr float32, bit uint8) bool { return llr < 0 == (bit == 1) }) {
				t.Errorf("%v, %d lanes: wrong soft decisions", scheme, lanes)
			}
		}
	}
}

// Gray QPSK has the closed form 2√2·Re(h*·y)/N0, and looks add up. Its bits are independent, so priors
// must change nothing.
func TestSoftValuesOfQPSKFromTwoObservations(t *testing.T) {
	maker, shape := frametest.New(2), frametest.Shape(3, 20)
	looks := []*stream.Observation{maker.Observation(shape.WithAntennas(2), 0.5, 4, 1), maker.Observation(shape, 2, 6, 1)}
	inputs := frametest.In(looks[0], looks[1])
	inputs["priors"] = append(inputs["priors"], maker.Soft(shape.WithLength(40), 3))
	out := graphtest.Run(t, frametest.Block(t, "soft_demodulator", nil), inputs)["out"][0].(*stream.Soft)
	for i := range shape.Size() {
		var want complex128
		for _, in := range looks {
			for r := range in.Antennas {
				want += cmplx.Conj(complex128(in.Senders[0].Gain.At(r, i/3, i%3))) * complex128(in.Antenna(r)[i]) * complex(2*math.Sqrt2/float64(in.Noise), 0)
			}
		}
		got := complex(out.Items[out.Index(0, i/3*2, i%3)], out.Items[out.Index(0, i/3*2+1, i%3)])
		if !(cmplx.Abs(complex128(got)-want) < 1e-4) {
			t.Fatalf("symbol %d: got %v, want %v", i, got, want)
		}
	}
}

func TestZeroGainSaysNothing(t *testing.T) {
	for antennas := 1; antennas <= 2; antennas++ {
		in := frametest.New(3).Observation(frametest.Shape(9, 4).WithAntennas(antennas), 1e-8, 0, 1)
		clear(in.Senders[0].Gain.Values)
		if out := frametest.Pass[*stream.Soft](t, "soft_demodulator", frametest.Params{"modulation": "16qam"}, in); slices.ContainsFunc(out.Items, func(llr float32) bool { return llr != 0 }) {
			t.Errorf("got %v", out.Items)
		}
	}
}

func TestRefusals(t *testing.T) {
	maker, shape := frametest.New(4), frametest.Shape(2, 4)
	plain := maker.Observation(shape, 1, 0, 1)
	frametest.Refuses(t, "points: a constellation needs", "modulator", frametest.Params{"points": []complex128{1, 2, 3}}, frametest.In(maker.Bits(shape)))
	frametest.Refuses(t, "put an stbc_combiner", "demodulator", nil, frametest.In(maker.Observation(shape, 1, 0, 2)))
	frametest.Refuses(t, "must carry the same symbols", "demodulator", nil, frametest.In(plain, maker.Observation(shape.WithLength(5), 1, 0, 1)))
	frametest.Refuses(t, "the priors have length 4", "soft_demodulator", nil, graphtest.Inputs{"in": {plain}, "priors": {maker.Soft(shape, 1)}})
}

func TestDuties(t *testing.T) {
	maker, shape := frametest.New(5), frametest.Shape(20, 24)
	frametest.Check(t, "modulator", frametest.Params{"modulation": "16qam"}, graphtest.Case{Inputs: frametest.In(maker.Bits(shape)), Lanes: true})
	for _, name := range []string{"demodulator", "soft_demodulator"} {
		for antennas := 1; antennas <= 2; antennas++ {
			inputs := frametest.In(maker.Observation(shape.WithAntennas(antennas), 0.3, 5, 1))
			frametest.Check(t, name, frametest.Params{"modulation": "8psk"}, graphtest.Case{Inputs: inputs, Lanes: true, Stream: true})
		}
	}
}
