package frametest

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

// Varied returns frames of each stream type, by its name. Between them they fill every field, and they differ in their
// shapes, senders and reports. One of each is silent.
func (m Maker) Varied() map[string][]graph.Frame {
	wide, narrow := graph.Shape{Lanes: 3, Antennas: 2, Length: 7}, graph.Shape{Lanes: 3, Antennas: 1, Length: 4}
	bits := m.Bits(wide)
	bits.SymbolBits, bits.Dropped, bits.SNR = 2, []bool{false, true, false}, []float32{1, 2, 3}
	soft := m.Soft(wide, 3)
	soft.SNR = []float32{4, 5, 6}
	samples := m.Samples(wide)
	m.fillReport(&samples.Report, wide, 3)
	samples.Silence([]bool{true, false, false})

	heard := m.Observation(wide, 0.25, 2, 1, 2)
	heard.NoiseName = graph.Signal{Name: "höp", Slot: 1 << 51}
	relay := &heard.Senders[1]
	relay.MeanGain, relay.Static, relay.Signal = []float32{1, 0.5, 2}, true, graph.Signal{Name: "node/data", Slot: 4}
	m.fillReport(&relay.Report, wide, 1)
	relay.Report.Silent = []bool{false, false, true}
	oneMissing := m.Observation(narrow, 2, 0, 1)
	oneMissing.AddSender(0, 0).Signal = graph.Signal{Name: "other"}

	silent := narrow.WithLength(0)
	varied := map[string][]graph.Frame{
		"bits":         {m.Bits(narrow), bits, m.Bits(silent), m.Bits(narrow)},
		"soft":         {m.Soft(narrow, 1), soft, m.Soft(silent, 1), m.Soft(narrow, 1)},
		"samples":      {m.Samples(narrow), samples, m.Samples(silent), m.Samples(narrow)},
		"observations": {m.Observation(narrow, 1, 0, 1), heard, m.Observation(silent, 0, 0), oneMissing},
	}
	for _, frames := range varied {
		for i, frame := range frames {
			frame.Head().Slot = int64(10 + i)
		}
		frames[1].Head().Stamp = graph.Stamp{
			Slot: 11, MidTrial: true, HasTime: true, Signal: graph.Signal{Name: "data", Slot: 9},
			Tags: []graph.Tag{{Key: "rx_rate", Value: 1e6}, {Position: 6, Key: "rx_time", Value: []any{uint64(1), 0.5}}},
		}
	}
	return varied
}

func (m Maker) fillReport(r *stream.Report, shape graph.Shape, hold int) {
	mix := func(track *stream.Track[complex64]) {
		track.Resize(shape, 2*shape.Antennas, hold)
		m.Fill(track.Values)
	}
	powers := func(track *stream.Track[float32], planes int) {
		track.Resize(shape, planes, hold)
		for i := range track.Values {
			track.Values[i] = m.Float32()
		}
	}
	mix(&r.Mix)
	powers(&r.SNR, 1)
	powers(&r.SymbolNoise, 1)
	powers(&r.AntennaNoise, shape.Antennas)
	r.PacketSNR, r.NoiseName = []float32{7, 8, 9}, graph.Signal{Name: "first hop", Slot: 3}
	r.Parts = []stream.Part{{Signal: graph.Signal{Name: "interferer", Slot: 2}}, {Noise: 2}}
	mix(&r.Parts[0].Mix)
	mix(&r.Parts[1].Mix)
}
