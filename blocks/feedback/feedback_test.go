package feedback_test

import (
	"bytes"
	"math"
	"slices"
	"testing"

	_ "github.com/coopwave/coopwave/blocks/feedback"
	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph/graphtest"
)

func acks(lanes ...uint8) *stream.Bits {
	frame := frametest.New(0).Bits(frametest.Shape(len(lanes), 1))
	copy(frame.Items, lanes)
	return frame
}

func TestLinkLosesOnlyACKs(t *testing.T) {
	const lanes, lossRate = 20_000, 0.25
	checked := frametest.New(1).Bits(frametest.Shape(lanes, 2))
	for lane := range lanes {
		checked.Drop(lane, lane < lanes/2)
	}
	out := frametest.Pass[*stream.Bits](t, "feedback", frametest.Params{"loss_rate": lossRate}, checked)
	arrived := float64(bytes.Count(out.Items[lanes/2:], []byte{1})) / (lanes / 2)
	if slices.Contains(out.Items[:lanes/2], 1) || math.Abs(arrived-(1-lossRate)) > 4*math.Sqrt(lossRate*(1-lossRate)/(lanes/2)) {
		t.Errorf("%v of the ACKs arrive, or a NACK has become one", arrived)
	}
	frametest.Check(t, "feedback", nil, graphtest.Case{Inputs: frametest.In(frametest.New(1).Bits(frametest.Shape(5, 2))), Lanes: true})
}

func TestGate(t *testing.T) {
	in := frametest.New(2).Samples(frametest.Shape(4, 3))
	in.Silence([]bool{false, false, false, true})
	inputs := graphtest.Inputs{"in": {in}, "feedback#1": {acks(1, 0, 0, 0)}, "feedback#2": {acks(0, 1, 0, 0)}}
	for openOn, open := range map[string][]uint8{"nack": {0, 0, 1, 1}, "ack": {1, 1, 0, 0}} {
		outputs := graphtest.Run(t, frametest.Block(t, "gate", frametest.Params{"open_on": openOn}), inputs)
		out := outputs["out"][0].(*stream.Samples)
		if got := outputs["open"][0].(*stream.Bits).Items; !slices.Equal(got, open) {
			t.Errorf("on %s it opens %v", openOn, got)
		}
		for i, x := range out.Items {
			silent := open[i%4] == 0 || i%4 == 3
			if out.Report.IsSilent(i%4) != silent || silent && x != 0 || !silent && x != in.Items[i] {
				t.Errorf("on %s, item %d is %v", openOn, i, x)
			}
		}
	}
	frametest.Check(t, "gate", nil, graphtest.Case{Inputs: inputs, Lanes: true})
	frametest.Refuses(t, "put a feedback block", "gate", nil, graphtest.Inputs{"in": {in}, "feedback": {frametest.New(2).Bits(in.Shape)}})
}

func TestLaneMergeTakesTheFirstGoodPacket(t *testing.T) {
	maker, shape := frametest.New(3), frametest.Shape(3, 40)
	a, b := maker.Bits(shape), maker.Bits(shape)
	a.Dropped, a.SNR = []bool{false, true, true}, []float32{1, 2, 3}
	b.Dropped, b.SNR = []bool{false, false, true}, []float32{4, 5, 6}
	out := frametest.Pass[*stream.Bits](t, "lane_merge", nil, &stream.Bits{}, a, b)
	for i, bit := range out.Items {
		if bit != []*stream.Bits{a, b, b}[i%3].Items[i] {
			t.Fatalf("bit %d is of the wrong input", i)
		}
	}
	if !slices.Equal(out.Dropped, b.Dropped) || !slices.Equal(out.SNR, []float32{1, 5, 6}) {
		t.Errorf("got %v and %v", out.Dropped, out.SNR)
	}
	frametest.Check(t, "lane_merge", nil, graphtest.Case{Inputs: frametest.In(a, b), Lanes: true})
}

func TestLaneMergeKeepsEachLanesReport(t *testing.T) {
	maker, shape := frametest.New(4), frametest.Shape(3, 2)
	decided, amplified := maker.Samples(shape), maker.Samples(shape)
	decided.Silence([]bool{false, true, true})
	amplified.Report.Mix.Resize(shape, 1, 0)
	amplified.Report.AntennaNoise.Resize(shape, 1, 0)
	copy(amplified.Report.Mix.Values, []complex64{0.5, 0.5i, 0.5})
	copy(amplified.Report.AntennaNoise.Values, []float32{0.25, 0.25, 0.25})
	amplified.Silence([]bool{false, false, true})
	out := frametest.Pass[*stream.Samples](t, "lane_merge", nil, decided, amplified)
	report := &out.Report
	if !slices.Equal(out.Items[:3], []complex64{decided.Items[0], amplified.Items[1], 0}) || !slices.Equal(report.Silent, []bool{false, false, true}) ||
		!slices.Equal(report.Mix.Values, []complex64{1, 0.5i, 0}) || !slices.Equal(report.AntennaNoise.Values, []float32{0, 0.25, 0}) {
		t.Errorf("got %+v", out)
	}
	frametest.Check(t, "lane_merge", nil, graphtest.Case{Inputs: frametest.In(decided, amplified), Lanes: true})
}
