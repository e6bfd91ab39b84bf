package logic_test

import (
	"math"
	"slices"
	"testing"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	_ "github.com/coopwave/coopwave/blocks/logic"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

type params = frametest.Params

func named[F graph.Frame](name string, frame F) F {
	frame.Head().Signal = graph.Signal{Name: name, Slot: 3}
	return frame
}

func TestXOR(t *testing.T) {
	maker := frametest.New(1)
	a, b := named("a", maker.Bits(frametest.Shape(3, 8))), named("b", maker.Bits(frametest.Shape(3, 9)))
	b.Dropped, b.SNR = []bool{false, true, false}, []float32{1, 2, 3}
	sum := frametest.Pass[*stream.Bits](t, "xor", nil, b, &stream.Bits{}, a)
	for i, bit := range a.Items {
		if sum.Items[i] != bit^b.Items[i] {
			t.Fatalf("bit %d is wrong", i)
		}
	}
	if sum.Length != 8 || sum.Signal.Name != "a^b" || !slices.Equal(sum.Dropped, b.Dropped) || !slices.Equal(sum.SNR, b.SNR) {
		t.Errorf("got %+v", sum)
	}
	if again := frametest.Pass[*stream.Bits](t, "xor", nil, sum, b); !slices.Equal(again.Items, a.Items) || again.Signal != a.Signal {
		t.Errorf("taking b out gives %+v", again)
	}
	frametest.Check(t, "xor", nil, graphtest.Case{Inputs: frametest.In(a, b), Lanes: true})
	frametest.Refuses(t, "the same packet_bits", "xor", nil, frametest.In(a, maker.Bits(frametest.Shape(3, 16))))
}

func TestXORSkipsDroppedPackets(t *testing.T) {
	maker, skip := frametest.New(1), params{"skip_dropped": true}
	a, b := maker.Bits(frametest.Shape(4, 20)), maker.Bits(frametest.Shape(4, 20))
	a.Dropped, b.Dropped = []bool{false, true, false, true}, []bool{false, false, true, true}
	sum := frametest.Pass[*stream.Bits](t, "xor", skip, a, &stream.Bits{}, b)
	for i, bit := range sum.Items {
		if want := []uint8{a.Items[i] ^ b.Items[i], b.Items[i], a.Items[i], 0}[i%4]; bit != want {
			t.Fatalf("bit %d is wrong", i)
		}
	}
	if !slices.Equal(sum.Dropped, []bool{false, false, false, true}) {
		t.Errorf("the lanes %v are dropped", sum.Dropped)
	}
	frametest.Check(t, "xor", skip, graphtest.Case{Inputs: frametest.In(a, b), Lanes: true})
}

func TestSoftArithmetic(t *testing.T) {
	maker, shape := frametest.New(2), frametest.Shape(5, 7)
	a, b, known := maker.Soft(shape, 3), maker.Soft(shape, 3), maker.Bits(shape)
	a.SNR, b.SNR = []float32{1, 2, 3, 4, 5}, []float32{5, 4, 3, 2, 1}
	inputs := graphtest.Inputs{"in#1": {a}, "in#2": {b}, "bits": {known}}
	xor := graphtest.Run(t, frametest.Block(t, "soft_xor", nil), inputs)["out"][0].(*stream.Soft)
	sum := frametest.Pass[*stream.Soft](t, "soft_sum", nil, a, b)
	decided := frametest.Pass[*stream.Bits](t, "hard_decision", nil, sum)
	for i := range a.Items {
		zeroA, zeroB := 1/(1+math.Exp(-float64(a.Items[i]))), 1/(1+math.Exp(-float64(b.Items[i])))
		same := zeroA*zeroB + (1-zeroA)*(1-zeroB)
		want := math.Log(same/(1-same)) * float64(1-2*int(known.Items[i]))
		if math.Abs(float64(xor.Items[i])-want) > 1e-5 || sum.Items[i] != a.Items[i]+b.Items[i] || (decided.Items[i] == 1) != (sum.Items[i] < 0) {
			t.Fatalf("%v and %v give the XOR %v, want %v, the sum %v and the bit %d", a.Items[i], b.Items[i], xor.Items[i], want, sum.Items[i], decided.Items[i])
		}
	}
	if !slices.Equal(xor.SNR, []float32{1, 2, 3, 2, 1}) || !slices.Equal(decided.SNR, []float32{6, 6, 6, 6, 6}) {
		t.Errorf("the SNRs are %v and %v", xor.SNR, decided.SNR)
	}
	frametest.Check(t, "soft_xor", nil, graphtest.Case{Inputs: inputs, Lanes: true})
	frametest.Check(t, "soft_sum", nil, graphtest.Case{Inputs: frametest.In(a, b), Lanes: true})
	frametest.Check(t, "hard_decision", nil, graphtest.Case{Inputs: frametest.In(a), Lanes: true})
}

func TestSplitAndJoin(t *testing.T) {
	whole := named("data", frametest.New(3).Soft(frametest.Shape(1, 7), 1))
	copy(whole.Items, []float32{1, 2, 3, 4, 5, 6, 7})
	for _, test := range []struct {
		pattern       params
		first, second []float32
	}{
		{params{"first": 3}, []float32{1, 2, 3}, []float32{4, 5, 6, 7}},
		{params{"first": 1, "second": 1}, []float32{1, 3, 5, 7}, []float32{2, 4, 6}},
		{params{"first": 1, "second": 4}, []float32{1, 6}, []float32{2, 3, 4, 5, 7}},
	} {
		parts := graphtest.Run(t, frametest.Block(t, "split", test.pattern), frametest.In(whole))
		first, second := parts["first"][0].(*stream.Soft), parts["second"][0].(*stream.Soft)
		if !slices.Equal(first.Items, test.first) || !slices.Equal(second.Items, test.second) || second.Signal.Name != "data#2" {
			t.Errorf("%v gives %v and %v of %v", test.pattern, first.Items, second.Items, second.Signal)
		}
		joined := graphtest.Run(t, frametest.Block(t, "join", test.pattern), graphtest.Inputs(parts))["out"][0].(*stream.Soft)
		if !slices.Equal(joined.Items, whole.Items) || joined.Signal != whole.Signal {
			t.Errorf("%v joins to %v of %v", test.pattern, joined.Items, joined.Signal)
		}
	}
}

func TestJoinTakesOnlyStatedPadding(t *testing.T) {
	maker := frametest.New(4)
	first, second := maker.Bits(frametest.Shape(4, 6)), maker.Bits(frametest.Shape(4, 6))
	inputs := graphtest.Inputs{"first": {first}, "second": {second}}
	frametest.Refuses(t, "give packet_bits", "join", params{"first": 5}, inputs)
	joined := graphtest.Run(t, frametest.Block(t, "join", params{"first": 5, "packet_bits": 10}), inputs)["out"][0].(*stream.Bits)
	if !slices.Equal(joined.Items, slices.Concat(first.Items[:20], second.Items[:20])) {
		t.Errorf("got %v", joined.Items)
	}
	frametest.Check(t, "join", params{"first": 2, "second": 2}, graphtest.Case{Inputs: inputs, Lanes: true})
	frametest.Check(t, "split", params{"first": 2, "second": 1}, graphtest.Case{Inputs: frametest.In(named("data", first)), Lanes: true})
}
