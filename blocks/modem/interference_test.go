package modem_test

import (
	"math"
	"testing"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

// The values are tested against whole networks in package receive.
func TestDutiesAmongSeveralSignals(t *testing.T) {
	maker, shape := frametest.New(1), frametest.Shape(19, 6)
	in, own := maker.Observation(shape.WithAntennas(2), 0.1, 2, 1, 1, 1, 1), maker.Samples(shape)
	for i, name := range []string{"a", "b", "c", "own"} {
		in.Senders[i].Signal = graph.Signal{Name: name}
	}
	own.Signal = in.Senders[3].Signal
	inputs := graphtest.Inputs{"in": {in}, "known": {own}}
	for _, block := range []string{"demodulator", "soft_demodulator"} {
		for _, params := range []frametest.Params{nil, {"sum_over": "b", "sum_over_modulation": "8psk"}, {"signal": "b", "xor_with": "c"}} {
			frametest.Check(t, block, params, graphtest.Case{Inputs: inputs, Lanes: true})
		}
		frametest.Refuses(t, `no sender carries the signal "d"`, block, frametest.Params{"signal": "d"}, inputs)
		frametest.Refuses(t, "also connected as known", block, frametest.Params{"signal": "own"}, inputs)
		frametest.Refuses(t, "combinations", block, frametest.Params{"sum_over": []string{"b", "c", "own"}, "sum_over_modulation": "256qam"}, frametest.In(in))
	}
	other := maker.Samples(shape)
	other.Signal = graph.Signal{Name: "other"}
	frametest.Check(t, "superposition", frametest.Params{"shares": []float64{3, 1}}, graphtest.Case{Inputs: frametest.In(own, other), Lanes: true})
	frametest.Refuses(t, "equally many symbols", "superposition", nil, frametest.In(own, maker.Samples(shape.WithLength(5))))
}

// A successive canceller knows only the packets that have passed its check.
func TestSignalStaysNoiseWhereItIsNotKnown(t *testing.T) {
	const noise = 0.1
	maker, shape := frametest.New(2), frametest.Shape(2, 1)
	in, decoded := maker.Observation(shape, noise, 0, 1, 1), maker.Samples(shape)
	in.Senders[0].Signal, in.Senders[1].Signal = graph.Signal{Name: "strong"}, graph.Signal{Name: "weak"}
	copy(in.Senders[0].Gain.Values, []complex64{3, 3})
	copy(in.Senders[1].Gain.Values, []complex64{1, 1})
	decoded.Signal = in.Senders[0].Signal
	decoded.Silence([]bool{false, true})
	out := graphtest.Run(t, frametest.Block(t, "demodulator", nil), graphtest.Inputs{"in": {in}, "known": {decoded}})["out"][0].(*stream.Bits)
	for lane, want := range []float64{1 / noise, 1 / (9 + noise)} {
		if got := float64(out.SNR[lane]); math.Abs(got/want-1) > 1e-5 || out.Signal.Name != "weak" {
			t.Errorf("lane %d has %q at the SNR %v, want %v", lane, out.Signal.Name, got, want)
		}
	}
}
