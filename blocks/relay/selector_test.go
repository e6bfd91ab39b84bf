package relay_test

import (
	"testing"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/receive"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

// The SNR after selection must be that of the relay which the rule names, whatever the relays' protocol and noise.
func TestSelectorRules(t *testing.T) {
	const lanes, relays = 50, 3
	maker, shape := frametest.New(5), frametest.Shape(lanes, 2)
	for _, protocol := range []string{"af", "sdf", "df"} {
		var seconds []graph.Frame
		var hops [relays][lanes][2]float64
		for i := range relays {
			first, second := maker.Observation(shape, 0.1, 0, 1), maker.Observation(shape, 0.1*float32(i+1), 0, 1)
			second.Senders[0].Report.CopyFrom(&frametest.Pass[*stream.Samples](t, "relay", frametest.Params{"protocol": protocol}, first).Report)
			seconds = append(seconds, second)
			for lane := range lanes {
				for hop, in := range []*stream.Observation{first, second} {
					hops[i][lane][hop] = power(complex128(in.Senders[0].Gain.Values[lane])) / float64(in.Noise)
				}
			}
		}
		for rule, merit := range map[string]func(a, b float64) float64{
			"second_hop":    func(_, b float64) float64 { return b },
			"max_min":       func(a, b float64) float64 { return min(a, b) },
			"harmonic_mean": func(a, b float64) float64 { return a * b / (a + b) },
		} {
			var receiver receive.Receiver
			symbols, err := receiver.Combine(frametest.Pass[*stream.Observation](t, "relay_selector", frametest.Params{"rule": rule}, seconds...))
			if err != nil {
				t.Fatal(err)
			}
			var snrs []float32
			symbols.SNR(&snrs)
			for lane, snr := range snrs {
				best := hops[0][lane]
				for i := range relays {
					if rival := hops[i][lane]; merit(rival[0], rival[1]) > merit(best[0], best[1]) {
						best = rival
					}
				}
				want := best[0] * best[1] / (best[0] + best[1] + 1)
				if protocol == "df" {
					want = best[1]
				}
				near(t, protocol+" by "+rule+": the SNR", complex(float64(snr), 0), complex(want, 0))
			}
		}
		frametest.Check(t, "relay_selector", frametest.Params{"rule": "max_min"}, graphtest.Case{Inputs: frametest.In(seconds...), Lanes: true})
	}
}
