package relay_test

import (
	"slices"
	"testing"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph/graphtest"
)

func TestThresholdSilencesWeakLanes(t *testing.T) {
	in := frametest.New(1).Observation(frametest.Shape(40, 3), 0.1, 0, 1)
	for _, protocol := range []string{"af", "sdf", "df"} {
		out := frametest.Pass[*stream.Samples](t, "relay", frametest.Params{"protocol": protocol, "threshold_db": 10}, in)
		for lane, gain := range in.Senders[0].Gain.Values {
			if weak := power(complex128(gain)) < 1; out.Report.IsSilent(lane) != weak || (out.Items[80+lane] == 0) != weak {
				t.Errorf("%s, lane %d: with gain %v it sends %v", protocol, lane, gain, out.Items[80+lane])
			}
		}
	}
}

func TestGenieCheckDropsExactlyTheWrongPackets(t *testing.T) {
	truth, decided := frametest.New(2).Bits(frametest.Shape(4, 9)), frametest.New(3).Bits(frametest.Shape(4, 12))
	copy(decided.Items, truth.Items)
	decided.Items[1] ^= 1
	decided.Items[8*4+2] ^= 1
	inputs := graphtest.Inputs{"in": {decided}, "genie": {truth}}
	out := graphtest.Run(t, frametest.Block(t, "genie_check", nil), inputs)["out"][0].(*stream.Bits)
	if !slices.Equal(out.Dropped, []bool{false, true, true, false}) || !slices.Equal(out.Items, decided.Items[:36]) {
		t.Errorf("got %+v", out)
	}
	frametest.Check(t, "genie_check", nil, graphtest.Case{Inputs: inputs, Lanes: true})
	frametest.Refuses(t, "the genie's packet", "genie_check", nil, graphtest.Inputs{"in": {truth}, "genie": {decided}})
}

func TestSelectorKeepsTheStrongest(t *testing.T) {
	maker, shape := frametest.New(4), frametest.Shape(30, 2)
	a, b := maker.Observation(shape, 1, 0, 1), maker.Observation(shape, 1, 0, 1)
	out := frametest.Pass[*stream.Observation](t, "relay_selector", nil, &stream.Observation{}, a, b)
	for lane, gain := range out.Senders[0].Gain.Values {
		best := a
		if power(complex128(b.Senders[0].Gain.Values[lane])) > power(complex128(a.Senders[0].Gain.Values[lane])) {
			best = b
		}
		if gain != best.Senders[0].Gain.Values[lane] || out.Items[30+lane] != best.Items[30+lane] {
			t.Errorf("lane %d is not that of the stronger relay", lane)
		}
	}
	frametest.Check(t, "relay_selector", nil, graphtest.Case{Inputs: frametest.In(a, b), Lanes: true})
	frametest.Refuses(t, "a channel of its own", "relay_selector", nil, frametest.In(a, maker.Observation(shape, 2, 0, 1, 1)))
}
