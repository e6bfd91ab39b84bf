package mixture

import (
	"math"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

// Hear begins a mixture of all that an observation's senders bring. The main signal is the first named one.
func (m *Mixture) Hear(in *stream.Observation) {
	var main graph.Signal
	columns := 0
	for i := range in.Senders {
		sender := &in.Senders[i]
		if sender.Antennas > 0 && (columns == 0 || !main.HasName() && sender.Signal.HasName()) {
			main, columns = sender.Signal, sender.Columns()
		}
	}
	m.Reset(in.Shape, CommonHold(in, 0, 1), main, max(1, columns))
	m.Add(in, 0, main)
}

// AddOwnNoise makes the antennas' own noise part of the mixture, as it is once they send on what they heard.
func (m *Mixture) AddOwnNoise(name graph.Signal, variance float32) {
	deviation := complex(float32(math.Sqrt(float64(variance))), 0)
	for antenna := range m.Antennas {
		rows.Fill(m.Gain(m.newTerm(Source{name, antenna + 1}, 1), antenna, 0), deviation)
	}
}

// keptEchoes is for how many slots a report follows one source. An amplifier that hears itself would otherwise list
// every slot since it began.
const keptEchoes = 16

// FoldOldEchoes replaces the oldest slots of each source by white noise of the same power, which gets the given name.
// Unnamed noises have no slot, and are folded once there are keptEchoes of them.
func (m *Mixture) FoldOldEchoes(name graph.Signal) {
	if len(m.Terms) <= keptEchoes {
		return
	}
	unnamed := m.findNewestSlots()
	var powers []float32
	for i := len(m.Terms) - 1; i > 0; i-- {
		signal := m.Terms[i].Signal
		if signal.HasName() && m.newest[signal.Name]-signal.Slot < keptEchoes || !signal.HasName() && unnamed < keptEchoes {
			continue
		}
		if powers == nil {
			powers = rows.Zeros(&m.variance, m.Antennas*m.Size())
		}
		for antenna := range m.Antennas {
			m.AddPower(rows.Plane(powers, antenna, m.Size()), m.Terms[i:i+1], antenna)
		}
		m.Remove(&m.Terms[i])
	}
	if powers == nil {
		return
	}
	for antenna := range m.Antennas {
		term := m.newTerm(Source{name, antenna + 1}, 1)
		copy(m.Gain(term, antenna, 0), m.roots(rows.Plane(powers, antenna, m.Size())))
	}
}

// findNewestSlots fills m.newest, and counts the terms that have no name.
func (m *Mixture) findNewestSlots() (unnamed int) {
	if m.newest == nil {
		m.newest = map[string]int64{}
	}
	clear(m.newest)
	for i := range m.Terms {
		signal := m.Terms[i].Signal
		m.newest[signal.Name] = max(m.newest[signal.Name], signal.Slot)
		if !signal.HasName() {
			unnamed++
		}
	}
	return unnamed
}

// Weight multiplies all that one antenna has by a weight for each draw.
func (m *Mixture) Weight(antenna int, weights []float32) {
	for i := range m.Terms {
		for column := range m.Terms[i].Columns {
			gain := m.Gain(&m.Terms[i], antenna, column)
			dsp.Weight(gain, gain, weights)
		}
	}
}

// Describe says in a frame's stamp and empty report that its antennas send the mixture.
func (m *Mixture) Describe(out *stream.Samples) {
	report, others := &out.Report, m.Terms[1:]
	out.Signal = m.Terms[0].Signal
	m.store(&report.Mix, &m.Terms[0])
	if len(others) == 0 {
		return
	}
	report.AntennaNoise.Resize(m.Shape, m.Antennas, m.Hold)
	clear(report.AntennaNoise.Values)
	for antenna := range m.Antennas {
		m.AddPower(report.AntennaNoise.Plane(antenna), others, antenna)
	}
	for i := range rows.Resize(&report.Parts, len(others)) {
		part := &report.Parts[i]
		part.Signal, part.Noise = others[i].Signal, others[i].Noise
		m.store(&part.Mix, &others[i])
	}
}

func (m *Mixture) store(mix *stream.Track[complex64], term *Term) {
	mix.Resize(m.Shape, m.Antennas*term.Columns, m.Hold)
	copy(mix.Values, term.Gains)
}
