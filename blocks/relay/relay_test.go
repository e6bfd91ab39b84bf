package relay_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

func near(t *testing.T, what string, got, want complex128) {
	t.Helper()
	if !(cmplx.Abs(got-want) <= 1e-5*cmplx.Abs(want)+1e-7) {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}

func TestAmplifiers(t *testing.T) {
	const noise, hold = 0.25, 3
	in := frametest.New(1).Observation(frametest.Shape(5, 8).WithAntennas(2), noise, hold, 2)
	gain := &in.Senders[0].Gain
	for _, amplifier := range []string{"variable", "fixed"} {
		out := frametest.Pass[*stream.Samples](t, "relay", frametest.Params{"protocol": "af", "amplifier": amplifier, "mean_gain_db": 10}, in)
		for i, y := range in.Items {
			antenna, position, lane := i/40, i/5%8, i%5
			h0, h1 := complex128(gain.At(2*antenna, position, lane)), complex128(gain.At(2*antenna+1, position, lane))
			beta := complex(1/math.Sqrt(power(h0)+power(h1)+noise), 0)
			if amplifier == "fixed" {
				beta = complex(1/math.Sqrt(10+noise), 0)
			}
			near(t, "the sample", complex128(out.Items[i]), beta*complex128(y))
			near(t, "the mix", complex128(out.Report.Mix.At(2*antenna+1, position, lane)), beta*h1)
			near(t, "the noise", complex(float64(out.Report.AntennaNoise.At(antenna, position, lane)), 0), beta*beta*noise)
		}
	}
}

func TestDecisionsFromTwoAntennas(t *testing.T) {
	const noise = 0.5
	in := frametest.New(2).Observation(frametest.Shape(5, 8).WithAntennas(2), noise, 4, 1)
	soft := frametest.Pass[*stream.Samples](t, "relay", frametest.Params{"protocol": "sdf"}, in)
	hard := frametest.Pass[*stream.Samples](t, "relay", frametest.Params{"protocol": "df"}, in)
	for i := range soft.Items {
		position, lane := i/5, i%5
		h0, h1 := complex128(in.Senders[0].Gain.At(0, position, lane)), complex128(in.Senders[0].Gain.At(1, position, lane))
		matched, norm := cmplx.Conj(h0)*complex128(in.Antenna(0)[i])+cmplx.Conj(h1)*complex128(in.Antenna(1)[i]), power(h0)+power(h1)
		gamma := complex(1/math.Sqrt(norm*(norm+noise)), 0)
		near(t, "the soft decision", complex128(soft.Items[i]), gamma*matched)
		near(t, "its mix", complex128(soft.Report.Mix.At(0, position, lane)), gamma*complex(norm, 0))
		near(t, "its noise", complex(float64(soft.Report.SymbolNoise.At(0, position, lane)), 0), complex(noise/norm, 0))
		near(t, "the decision", complex128(hard.Items[i]), complex(math.Copysign(1, real(matched)), math.Copysign(1, imag(matched)))/math.Sqrt2)
		near(t, "its SNR", complex(float64(hard.Report.SNR.At(0, position, lane)), 0), complex(norm/noise, 0))
	}
}

func TestRelayDuties(t *testing.T) {
	inputs := frametest.In(frametest.New(3).Observation(frametest.Shape(19, 12), 0.1, 2, 1))
	for _, protocol := range []string{"af", "sdf", "df"} {
		frametest.Check(t, "relay", frametest.Params{"protocol": protocol}, graphtest.Case{Inputs: inputs, Lanes: true, Stream: true})
	}
}

func TestRelayDutiesAmongSeveralSignals(t *testing.T) {
	in := frametest.New(4).Observation(frametest.Shape(19, 12).WithAntennas(2), 0.1, 2, 1, 2)
	in.NoiseName = graph.Signal{Name: "hop"}
	for i, name := range []string{"data", "other"} {
		in.Senders[i].Signal = graph.Signal{Name: name}
		in.Senders[i].MeanGain = slices.Repeat([]float32{1}, in.Lanes)
	}
	for _, protocol := range []string{"af", "sdf", "df"} {
		params := frametest.Params{"protocol": protocol, "amplifier": "fixed", "threshold_db": 0}
		frametest.Check(t, "relay", params, graphtest.Case{Inputs: frametest.In(in), Lanes: true})
	}
}

func TestEchoesOfAnAmplifierStayFewAndKeepTheirPower(t *testing.T) {
	maker, shape := frametest.New(5), frametest.Shape(3, 2)
	sent := &stream.Samples{}
	for slot := range int64(60) {
		in := maker.Observation(shape, 0.1, 0, 1, min(1, int(slot)))
		in.NoiseName, in.Senders[0].Signal = graph.Signal{Name: "hop", Slot: slot}, graph.Signal{Name: "data", Slot: slot}
		in.Senders[1].Signal = sent.Signal
		in.Senders[1].Report.CopyFrom(&sent.Report)
		sent = frametest.Pass[*stream.Samples](t, "relay", frametest.Params{"protocol": "af"}, in)
		for lane, mix := range sent.Report.Mix.Values {
			total := power(complex128(mix))
			for _, part := range sent.Report.Parts {
				total += power(complex128(part.Mix.Values[lane]))
			}
			near(t, "the reported power", complex(total, 0), 1)
		}
	}
	// Data, noise and folded echoes each have up to 16 slots and the newest.
	if parts := len(sent.Report.Parts); parts > 3*17 {
		t.Errorf("the report has %d parts", parts)
	}
}
