package coding_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/coopwave/coopwave/blocks/coding"
	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

func withParam(p params, name string, value any) params {
	p = maps.Clone(p)
	p[name] = value
	return p
}

// heard returns LLRs of the bits, with the same SNR in every lane.
func heard(bits *stream.Bits, snr float32) *stream.Soft {
	soft := &stream.Soft{}
	soft.Resize(bits.Shape)
	for i, bit := range bits.Items {
		soft.Items[i] = 3 - 6*float32(bit)
	}
	soft.SNR = slices.Repeat([]float32{snr}, bits.Lanes)
	return soft
}

func TestTurboPacketsComeBackWholeOrInParts(t *testing.T) {
	for _, c := range []struct {
		code                 params
		whole, first, second int
	}{
		{params{}, 132, 86, 46},
		{params{"puncture": []int{1, 1, 0, 1, 0, 1}}, 92, 66, 26},
		{params{"interleaver": "random", "feedback": 7, "generator": 5}, 128, 84, 44},
	} {
		packets := frametest.New(1).Bits(frametest.Shape(3, 40))
		encode := func(part string, length int) *stream.Bits {
			code := withParam(c.code, "part", part)
			coded := frametest.Pass[*stream.Bits](t, "turbo_encoder", code, packets)
			if coded.Length != length {
				t.Fatalf("%v gives %d bits, want %d", code, coded.Length, length)
			}
			return coded
		}
		first, second := heard(encode("first", c.first), 2), heard(encode("second", c.second), 5)
		// Only the second part can bring back a burst of bits that the first has lost.
		damaged := heard(encode("first", c.first), 2)
		clear(damaged.Items[30*3 : 46*3])
		for name, use := range map[string]struct {
			part   string
			inputs graphtest.Inputs
			snr    float32
		}{
			"whole":        {"whole", graphtest.Inputs{"in": {heard(encode("whole", c.whole), 2)}}, 2},
			"first alone":  {"first", graphtest.Inputs{"in": {first}}, 2},
			"both parts":   {"first", graphtest.Inputs{"in": {damaged}, "second": {second}}, float32(2*c.first+5*c.second) / float32(c.whole)},
			"silent relay": {"first", graphtest.Inputs{"in": {first}, "second": {&stream.Soft{}}}, float32(2*c.first) / float32(c.whole)},
		} {
			decoder := frametest.Block(t, "turbo_decoder", withParam(c.code, "part", use.part))
			out := graphtest.Run(t, decoder, use.inputs)["out"][0].(*stream.Bits)
			if !slices.Equal(out.Items, packets.Items) {
				t.Errorf("%v, %s: the packets differ", c.code, name)
			}
			if len(out.SNR) != 3 || max(out.SNR[2]-use.snr, use.snr-out.SNR[2]) > 1e-5 {
				t.Errorf("%v, %s: the SNR is %v, want %v", c.code, name, out.SNR, use.snr)
			}
		}
	}
}

func TestSentBitsOfTurboCodesAreThoseEncoded(t *testing.T) {
	for _, part := range []string{"whole", "first", "second"} {
		code := params{"interleaver": "random", "part": part, "puncture": []int{1, 0, 1, 0, 1, 1, 1, 1, 0}}
		for bits := 1; bits < 8; bits++ {
			encoder := frametest.Block(t, "turbo_encoder", code).(*coding.TurboEncoder)
			out := graphtest.Run(t, encoder, frametest.In(frametest.New(1).Bits(frametest.Shape(1, bits))))["out"][0]
			if got, want := encoder.SentBits(bits), out.Head().Length; got != want {
				t.Errorf("part %s of %d bits: got %d, want %d", part, bits, got, want)
			}
		}
	}
}

func TestTurboBlocksKeepTheContract(t *testing.T) {
	m := frametest.New(2)
	soft := func(length int) []graph.Frame { return []graph.Frame{m.Soft(frametest.Shape(3, length), 2)} }
	for _, code := range []params{{}, {"part": "second", "interleaver": "random"}} {
		frametest.Check(t, "turbo_encoder", code, graphtest.Case{Inputs: frametest.In(m.Bits(frametest.Shape(3, 40)))})
	}
	frametest.Check(t, "turbo_decoder", params{"iterations": 2}, graphtest.Case{Inputs: graphtest.Inputs{"in": soft(132)}})
	frametest.Check(t, "turbo_decoder", params{"iterations": 2, "part": "first", "feedback": 7, "generator": 5},
		graphtest.Case{Inputs: graphtest.Inputs{"in": soft(84), "second": soft(44)}})
}

func TestTurboMistakesAreRefused(t *testing.T) {
	m := frametest.New(3)
	bits := func(length int) graphtest.Inputs { return frametest.In(m.Bits(frametest.Shape(1, length))) }
	soft := func(lanes, length int) []graph.Frame { return []graph.Frame{m.Soft(frametest.Shape(lanes, length), 1)} }
	frametest.Refuses(t, "96 and 104", "turbo_encoder", params{}, bits(100))
	frametest.Refuses(t, "three items", "turbo_encoder", params{"puncture": []int{1, 0}}, bits(40))
	frametest.Refuses(t, "equals the feedback", "turbo_encoder", params{"generator": 13}, bits(40))
	frametest.Refuses(t, "octal", "turbo_encoder", params{"generator": 19}, bits(40))
	frametest.Refuses(t, "too long", "turbo_encoder", params{"interleaver": "random"}, bits(400000))
	for want, c := range map[string]struct {
		code       params
		in, second []graph.Frame
	}{
		"give packet_bits":    {params{}, soft(1, 133), nil},
		"992 and 1008":        {params{"packet_bits": 1000}, soft(1, 132), nil},
		"input in got 132":    {params{"packet_bits": 48}, soft(1, 132), nil},
		"no information bits": {params{"part": "second"}, soft(1, 46), nil},
		"must be first":       {params{}, soft(1, 132), soft(1, 46)},
		"input second got 45": {params{"part": "first"}, soft(1, 86), soft(1, 45)},
		"lanes":               {params{"part": "first"}, soft(1, 86), soft(2, 46)},
	} {
		inputs := graphtest.Inputs{"in": c.in}
		if c.second != nil {
			inputs["second"] = c.second
		}
		frametest.Refuses(t, want, "turbo_decoder", c.code, inputs)
	}
}
