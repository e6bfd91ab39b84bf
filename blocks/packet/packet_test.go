package packet_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	_ "github.com/coopwave/coopwave/blocks/packet"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
	"github.com/coopwave/coopwave/internal/format/tags"
)

type params = frametest.Params

const (
	cut  = "stream_to_packets"
	join = "packets_to_stream"
)

// bitStream makes frames of so many bits of a text, with tags at their places in the whole.
func bitStream(text string, frameLength int, streamTags ...graph.Tag) (frames []graph.Frame) {
	for first := 0; first < len(text); first += frameLength {
		frame := &stream.Bits{}
		frame.Resize(frametest.Shape(1, min(frameLength, len(text)-first)))
		for i := range frame.Items {
			frame.Items[i] = text[first+i] - '0'
		}
		for _, tag := range streamTags {
			tag.Position -= first
			if 0 <= tag.Position && tag.Position < frame.Length {
				frame.Tags = append(frame.Tags, tag)
			}
		}
		frames = append(frames, frame)
	}
	return frames
}

func spell(packets []*stream.Bits) (texts []string) {
	for _, packet := range packets {
		text := ""
		for _, bit := range packet.Items {
			text += string(rune('0' + bit))
		}
		texts = append(texts, text)
	}
	return texts
}

func TestPacketsDoNotDependOnTheFrames(t *testing.T) {
	lengths := []graph.Tag{{Position: 1, Key: "n", Value: int64(2)}, {Position: 5, Key: "n", Value: uint64(3)}}
	starts := []graph.Tag{{Position: 1, Key: "sob", Value: true}, {Position: 5, Key: "sob", Value: true}}
	for _, test := range []struct {
		params params
		text   string
		tags   []graph.Tag
		want   []string
	}{
		{params{"length": 3}, "101100111", nil, []string{"101", "100", "111"}},
		{params{"length": 4, "remainder": "pad"}, "101111", nil, []string{"1011", "1100"}},
		{params{"length": 4, "remainder": "drop"}, "101111", nil, []string{"1011"}},
		{params{"tag": "n"}, "011001010", lengths, []string{"11", "101"}},
		{params{"tag": "n", "length": 1}, "011001010", lengths, []string{"1", "1"}},
		{params{"tag": "sob"}, "011001010", starts, []string{"1100", "1010"}},
		{params{"sync_word": "0xE", "length": 4}, "001110111000111001010", nil, []string{"1110", "0101"}},
		{params{"sync_word": "1110", "length": 2, "keep_sync": true}, "01110010", nil, []string{"111001"}},
		{params{"sync_word": "11111", "length": 2, "max_errors": 1}, "0011011010", nil, []string{"01"}},
	} {
		for frameLength := 1; frameLength <= len(test.text); frameLength++ {
			got := spell(frametest.PassAll[*stream.Bits](t, cut, test.params, bitStream(test.text, frameLength, test.tags...)))
			if !slices.Equal(got, test.want) {
				t.Errorf("%v, in frames of %d: got %q, want %q", test.params, frameLength, got, test.want)
			}
		}
	}
}

func TestPacketsKeepTimeTagsAndReception(t *testing.T) {
	rate, jump := graph.Tag{Key: tags.Rate, Value: 1e6}, graph.Tag{Position: 5, Key: tags.Time, Value: tags.TimeValue(9e9)}
	frames := bitStream("0111000001110000", 6, rate, jump)
	for i, frame := range frames {
		bits := frame.(*stream.Bits)
		bits.TimeNs, bits.HasTime = []int64{1000, 9e9 + 1000, 9e9 + 7000}[i], true
		bits.SNR, bits.Signal = []float32{float32(10 * (i + 1))}, graph.Signal{Name: "data", Slot: int64(i)}
		bits.Drop(0, i == 2)
	}
	got := frametest.PassAll[*stream.Bits](t, cut, params{"sync_word": "111", "length": 4}, frames)
	jump.Position = 1
	want := []graph.Stamp{
		{MidTrial: true, TimeNs: 5000, HasTime: true, Tags: []graph.Tag{rate, jump}, Signal: graph.Signal{Name: "data"}},
		{Slot: 1, TimeNs: 9e9 + 7000, HasTime: true, Signal: graph.Signal{Name: "data", Slot: 1}},
	}
	for i, packet := range got {
		if len(packet.Tags) == 0 {
			packet.Tags = nil
		}
		if !reflect.DeepEqual(packet.Stamp, want[i]) || packet.SNR[0] != []float32{15, 30}[i] || packet.IsDropped(0) != (i == 1) {
			t.Errorf("packet %d has %+v, the SNR %v and the marks %v", i, packet.Stamp, packet.SNR, packet.Dropped)
		}
	}
}

func TestJoinedPacketsAreFoundAgain(t *testing.T) {
	packets := frametest.New(1).Soft(frametest.Shape(3, 20), 1)
	packets.SNR = []float32{1, 2, 3}
	for _, test := range []struct{ join, cut params }{
		{nil, params{"length": 20}},
		{params{"gap": 5}, params{"tag": "packet_len"}},
		{params{"gap": 5, "sync_word": "0x1ACFFC1D"}, params{"length": 20, "sync_word": "0x1acffc1d"}},
	} {
		joined := graphtest.Run(t, frametest.Block(t, join, test.join), frametest.In(packets))["out"]
		got := frametest.PassAll[*stream.Soft](t, cut, test.cut, joined)
		if len(got) != 3 {
			t.Fatalf("%v: got %d packets", test.cut, len(got))
		}
		for i, want := range packets.Items {
			if packet := got[i%3]; packet.Items[i/3] != want || packet.SNR[0] != packets.SNR[i%3] {
				t.Fatalf("%v: packet %d is %v at the SNR %v", test.cut, i%3, packet.Items, packet.SNR)
			}
		}
	}
	bits := frametest.New(2).Bits(frametest.Shape(3, 8))
	bits.Drop(1, true)
	if got := frametest.PassAll[*stream.Bits](t, join, nil, []graph.Frame{bits}); len(got) != 2 || got[1].Items[7] != bits.Items[23] {
		t.Errorf("without the failed packet, got %q", spell(got))
	}
}

func TestSyncSymbolsAreFoundAtAnyGainAndPhase(t *testing.T) {
	// Each chip of the Barker code lasts two samples, so the sample before the peak correlates well too.
	var sync []complex128
	for _, chip := range []complex128{1, 1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1} {
		sync = append(sync, chip, chip)
	}
	const start = 40
	samples := frametest.New(3).Samples(frametest.Shape(1, 120))
	for i := range samples.Items {
		samples.Items[i] *= 0.01
	}
	for i, x := range sync {
		samples.Items[start+i] += complex64(x * 0.3i)
	}
	p := params{"sync_symbols": sync, "length": 10, "min_correlation": math.Sqrt(0.25)}
	got := frametest.PassAll[*stream.Samples](t, cut, p, []graph.Frame{samples})
	if len(got) != 1 || !slices.Equal(got[0].Items, samples.Items[start+len(sync):][:10]) {
		t.Errorf("got %d packets: %v", len(got), got)
	}
}

func TestRefusals(t *testing.T) {
	bits := frametest.In(bitStream("10110", 5, graph.Tag{Key: "n", Value: 1e12})...)
	for want, p := range map[string]params{
		"after 2 of a packet's 3 items": {"length": 3},
		"no packet was found in 5":      {"length": 1, "sync_word": "000"},
		"no length of a packet":         {"tag": "n"},
		"give the items in a packet":    nil,
		"leave out one of them":         {"tag": "n", "sync_word": "1"},
		"'2' is no digit":               {"length": 1, "sync_word": "12"},
		"fewer than half":               {"length": 1, "sync_word": "1011", "max_errors": 2},
		"give sync_word":                {"length": 1, "sync_symbols": []float64{1}},
	} {
		frametest.Refuses(t, want, cut, p, bits)
	}
	maker := frametest.New(4)
	frametest.Refuses(t, "put packets_to_stream before", cut, params{"length": 1, "sync_word": "1"}, frametest.In(maker.Bits(frametest.Shape(2, 4))))
	frametest.Refuses(t, "demodulate first", join, nil, frametest.In(maker.Observation(frametest.Shape(1, 4), 1, 0, 1)))
}

func TestDuties(t *testing.T) {
	maker, shape := frametest.New(5), graph.Shape{Lanes: 3, Antennas: 2, Length: 30}
	samples := graphtest.Inputs{"in": {maker.Samples(shape), maker.Samples(shape)}}
	bits := graphtest.Inputs{"in": {maker.Bits(frametest.Shape(1, 100)), maker.Bits(frametest.Shape(1, 100))}}
	frametest.Check(t, cut, params{"length": 7, "remainder": "pad"}, graphtest.Case{Inputs: samples, Stream: true, Lanes: true})
	frametest.Check(t, cut, params{"length": 5, "sync_word": "101", "remainder": "drop"}, graphtest.Case{Inputs: bits, Stream: true})
	frametest.Check(t, join, params{"sync_symbols": []float64{1, -1}, "gap": 3}, graphtest.Case{Inputs: samples})
	frametest.Check(t, join, params{"sync_word": "0xA"}, graphtest.Case{Inputs: bits})
}
