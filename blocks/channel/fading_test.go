package channel_test

import (
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	_ "github.com/coopwave/coopwave/blocks/channel"
	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/fading"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

type params = frametest.Params

const lanes = 4096

func ones(shape graph.Shape, midTrial bool) *stream.Samples {
	frame := &stream.Samples{}
	frame.Resize(shape)
	rows.Fill(frame.Items, 1)
	frame.MidTrial = midTrial
	return frame
}

// observe sends two trials of two packets of ones from each of two senders.
func observe(t *testing.T, length int, p params) (packets []*stream.Observation) {
	shape := frametest.Shape(lanes, length)
	slots := []graph.Frame{ones(shape, true), ones(shape, false), ones(shape, true), ones(shape, false)}
	for _, frame := range graphtest.Run(t, frametest.Block(t, "fading_channel", p), graphtest.Inputs{"in#1": slots, "in#2": slots})["out"] {
		packets = append(packets, frame.(*stream.Observation))
	}
	return packets
}

// draws is one complex value for each lane.
type draws func(lane int) complex128

func gain(in *stream.Observation, sender, antenna, position int) draws {
	return func(lane int) complex128 { return complex128(in.Senders[sender].Gain.At(antenna, position, lane)) }
}

func (d draws) power(lane int) complex128 { return d(lane) * cmplx.Conj(d(lane)) }

// expectMean checks the mean over lanes to four of its standard errors.
func expectMean(t *testing.T, what string, d draws, want complex128) {
	t.Helper()
	var mean, power complex128
	for lane := range lanes {
		mean, power = mean+d(lane)/lanes, power+d.power(lane)/lanes
	}
	if deviation := math.Sqrt(max(0, real(power-mean*cmplx.Conj(mean))) / lanes); !(cmplx.Abs(mean-want) <= 4*deviation+1e-5) {
		t.Errorf("%s is %.4f ± %.4f, want %.4f", what, mean, deviation, want)
	}
}

func expectCorrelation(t *testing.T, what string, a, b draws, want complex128) {
	t.Helper()
	expectMean(t, what, func(lane int) complex128 { return a(lane) * cmplx.Conj(b(lane)) }, want)
}

func TestPowersAndIndependence(t *testing.T) {
	for name, p := range map[string]params{
		"block": {}, "per symbol": {"coherence_symbols": 1}, "rician": {"fading": "rician"},
		"doppler": {"doppler": 0.01, "coherence_symbols": 1}, "multipath": {"profile": "etu", "coherence_symbols": 1},
	} {
		t.Run(name, func(t *testing.T) {
			maps.Copy(p, params{"gain_db": []float64{0, 10}, "antennas": 2, "snr_db": 20})
			packets := observe(t, 4, p)
			h, strong := gain(packets[1], 0, 0, 3), gain(packets[1], 1, 0, 3)
			noise := draws(func(lane int) complex128 { return complex128(packets[1].Items[3*lanes+lane]) - h(lane) - strong(lane) })
			expectMean(t, "the mean gain", h, 0)
			expectMean(t, "the power", h.power, 1)
			expectMean(t, "the second sender's power", strong.power, 10)
			expectMean(t, "the noise power", noise.power, complex(float64(packets[1].Noise), 0))
			expectMean(t, "the noise power", noise.power, 0.01)
			expectCorrelation(t, "the correlation of noise and gain", h, noise, 0)
			expectCorrelation(t, "the correlation of senders", h, strong, 0)
			expectCorrelation(t, "the correlation of antennas", h, gain(packets[1], 0, 1, 3), 0)
			expectCorrelation(t, "the correlation of trials", h, gain(packets[2], 0, 0, 0), 0)
			expectCorrelation(t, "the correlation of lanes", h, func(lane int) complex128 { return h((lane + 1) % lanes) }, 0)
			if name != "rician" {
				expectCorrelation(t, "E|h|⁴", h.power, h.power, 2)
			}
		})
	}
}

func TestGainsLastAsLongAsAsked(t *testing.T) {
	packets := observe(t, 7, params{"coherence_symbols": 3})
	for position, want := range []complex128{0, 0, 0, 1, 1, 1, 0} {
		expectCorrelation(t, "the correlation with symbol 3", gain(packets[0], 0, 0, 3), gain(packets[0], 0, 0, position), want)
	}
	expectCorrelation(t, "the correlation of packets", gain(packets[0], 0, 0, 6), gain(packets[1], 0, 0, 0), 0)
}

func TestRicianFactor(t *testing.T) {
	for _, k := range []float64{1, 4, 20} {
		packets := observe(t, 1, params{"fading": "rician", "k_factor_db": 10 * math.Log10(k)})
		h := gain(packets[0], 0, 0, 0)
		expectCorrelation(t, "E|h|⁴", h.power, h.power, complex((2+4*k+k*k)/(1+k)/(1+k), 0))
		expectCorrelation(t, "the share that lasts for the trial", h, gain(packets[1], 0, 0, 0), complex(k/(1+k), 0))
	}
}

func TestDopplerFollowsJ0AcrossPackets(t *testing.T) {
	const doppler, length = 0.02, 40
	packets := observe(t, length, params{"doppler": doppler, "coherence_symbols": 1})
	for lag := 0; lag < 2*length-3; lag += 4 {
		later := gain(packets[(3+lag)/length], 0, 0, (3+lag)%length)
		expectCorrelation(t, "the autocorrelation", gain(packets[0], 0, 0, 3), later, complex(math.J0(2*math.Pi*doppler*float64(lag)), 0))
	}
}

func TestProfilesCorrelateSubcarriers(t *testing.T) {
	// The r.m.s. delay spreads, in nanoseconds, are those that the tables give.
	for name, spread := range map[string]float64{"epa": 43, "eva": 357, "etu": 991} {
		var delays, powers []float64
		for _, tap := range fading.Profiles[name] {
			delays, powers = append(delays, tap.Delay*1e9), append(powers, tap.Power)
		}
		if got := stat.PopStdDev(delays, powers); math.Abs(got-spread) > 0.5 {
			t.Errorf("%s spreads over %v ns, want %v", name, got, spread)
		}
		in := observe(t, 26, params{"profile": name, "coherence_symbols": 2, "subcarriers": 12, "subcarrier_spacing_hz": 2e5})[0]
		for apart := range 13 {
			var want complex128
			for i, delay := range delays {
				want += cmplx.Rect(powers[i], 2*math.Pi*float64(apart%12)*2e5*delay*1e-9)
			}
			expectCorrelation(t, name, gain(in, 0, 0, 0), gain(in, 0, 0, 2*apart+1), want)
		}
	}
}

func TestAntennaCorrelation(t *testing.T) {
	in := observe(t, 1, params{"antennas": 4, "correlation": 0.6})[0]
	for i := range 4 {
		expectCorrelation(t, "the correlation", gain(in, 1, 3, 0), gain(in, 1, 3-i, 0), complex(math.Pow(0.6, float64(i)), 0))
	}
}

func TestShadowingLastsForATrial(t *testing.T) {
	packets := observe(t, 1, params{"fading": "awgn", "shadowing_db": 8, "gain_db": -5})
	level := func(packet int) draws {
		return func(lane int) complex128 {
			return complex(20*math.Log10(cmplx.Abs(gain(packets[packet], 0, 0, 0)(lane)))+5, 0)
		}
	}
	expectMean(t, "the mean level", level(0), 0)
	expectCorrelation(t, "the covariance within a trial", level(0), level(1), 64)
	expectCorrelation(t, "the covariance of trials", level(1), level(2), 0)
}

func TestEstimationErrorOnlyChangesWhatIsTold(t *testing.T) {
	truth, told := observe(t, 2, params{"gain_db": 10})[0], observe(t, 2, params{"gain_db": 10, "estimation_error": 0.05})[0]
	if !slices.Equal(truth.Items, told.Items) {
		t.Error("the received samples changed")
	}
	mistake := draws(func(lane int) complex128 { return gain(told, 0, 0, 0)(lane) - gain(truth, 0, 0, 0)(lane) })
	expectMean(t, "the error's variance", mistake.power, 0.5)
	expectCorrelation(t, "its correlation with the gain", mistake, gain(truth, 0, 0, 0), 0)
}

func TestNamedLinksShareTheirFading(t *testing.T) {
	a, b := observe(t, 1, params{"links": []string{"x", ""}})[3], observe(t, 1, params{"links": []string{"y", "x"}, "gain_db": 20})[3]
	expectCorrelation(t, "one link", gain(a, 0, 0, 0), gain(b, 1, 0, 0), 10)
	expectCorrelation(t, "two links", gain(a, 0, 0, 0), gain(b, 0, 0, 0), 0)
}

func TestSilentSendersHaveNoGain(t *testing.T) {
	partly := ones(frametest.Shape(2, 3), false)
	partly.Silence([]bool{true, false})
	out := frametest.Pass[*stream.Observation](t, "fading_channel", params{"estimation_error": 0.1}, &stream.Samples{}, partly)
	if gain := out.Senders[1].Gain; out.Length != 3 || out.Senders[0].Antennas != 0 || gain.At(0, 0, 0) != 0 || gain.At(0, 0, 1) == 0 {
		t.Errorf("got %+v", out)
	}
}

func TestDiscPlacement(t *testing.T) {
	shape := frametest.Shape(lanes, 1)
	out := graphtest.Run(t, frametest.Block(t, "disc_placement", params{"radius": 3, "path_loss_exponent": 4}),
		graphtest.Inputs{"in": {ones(shape, true), ones(shape, false), ones(shape, false)}})
	squaredDistance := func(port string, slot int) draws {
		return func(lane int) complex128 { return 1 / complex128(out[port][slot].(*stream.Samples).Items[lane]) / 9 }
	}
	expectMean(t, "the mean squared distance from the centre", squaredDistance("to_destination", 0), 0.5)
	expectMean(t, "the same from the rim", squaredDistance("from_source", 0), 1.5)
	expectCorrelation(t, "their product", squaredDistance("from_source", 0), squaredDistance("to_destination", 1), 1.0/2+1.0/3)
	expectCorrelation(t, "that of two trials", squaredDistance("to_destination", 1), squaredDistance("to_destination", 2), 0.25)
}

func TestMultipathEchoes(t *testing.T) {
	impulses := ones(frametest.Shape(lanes, 51), false)
	clear(impulses.Items[lanes : 50*lanes])
	p := params{"rate_hz": 1e6, "delays_ns": []float64{0, 3000, 20500}, "powers_db": []float64{0, -10, 0}, "doppler_hz": 3000, "redraw": "trial"}
	out := frametest.PassAll[*stream.Samples](t, "multipath_channel", p, []graph.Frame{impulses, impulses})
	at := func(trial, delay int) draws {
		return func(lane int) complex128 { return complex128(out[trial].Items[(fading.Lead+delay)*lanes+lane]) }
	}
	for delay, want := range map[int]float64{-1: 0, 0: 1 / 2.1, 1: 0, 3: 0.1 / 2.1, 53: 0.1 / 2.1} {
		expectMean(t, "an echo's power", at(0, delay).power, complex(want, 0))
	}
	// An echo between two samples has its full power within the band.
	expectMean(t, "the last echo's power", draws(func(lane int) (sum complex128) {
		for delay := 63; delay < out[0].Length-fading.Lead; delay++ {
			sum += at(0, delay)(lane) * cmplx.Rect(1, 0.5*math.Pi*float64(delay))
		}
		return sum
	}).power, 1/2.1)
	expectCorrelation(t, "the autocorrelation", at(0, 0), at(0, 50), complex(math.J0(2*math.Pi*3000*50e-6)/2.1, 0))
	expectCorrelation(t, "the correlation of trials", at(0, 50), at(1, 0), 0)
}

func TestRefusals(t *testing.T) {
	one := ones(frametest.Shape(2, 3), false)
	frametest.Refuses(t, "has 2 values, but 1 senders", "fading_channel", params{"gain_db": []float64{1, 2}}, frametest.In(one))
	frametest.Refuses(t, "sender 2 has length 4", "fading_channel", nil, frametest.In(one, ones(frametest.Shape(2, 4), false)))
	frametest.Refuses(t, "set coherence_symbols", "fading_channel", params{"profile": "epa"}, frametest.In(one))
	frametest.Refuses(t, "one sample in each of 2 lanes", "fading_channel", nil, graphtest.Inputs{"in": {one}, "path": {one}})
	frametest.Refuses(t, "check the units", "multipath_channel", params{"rate_hz": 1e10}, frametest.In(one))
}

func TestDuties(t *testing.T) {
	in := frametest.New(1).Samples(frametest.Shape(5, 30))
	frametest.Check(t, "fading_channel", params{"fading": "awgn"}, graphtest.Case{Inputs: frametest.In(in), Stream: true})
	frametest.Check(t, "fading_channel", params{"fading": "rician", "antennas": 2, "correlation": 0.5, "doppler": 0.01, "profile": "eva",
		"coherence_symbols": 1, "shadowing_db": 4, "estimation_error": 0.1}, graphtest.Case{Inputs: frametest.In(in, in)})
	frametest.Check(t, "multipath_channel", params{"doppler_hz": 1e3}, graphtest.Case{Inputs: frametest.In(in), Stream: true})
	frametest.Check(t, "disc_placement", nil, graphtest.Case{Inputs: frametest.In(in)})
}
