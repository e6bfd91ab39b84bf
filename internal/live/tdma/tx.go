package tdma

import (
	"slices"

	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/tags"
)

func init() {
	graph.Register[Tx]("tdma_tx", "Gives each packet of symbols the time of its phase, for an ofdm_tx with keep_time. It stands where a simulation's sender entered a channel. If the symbols mix several signals, it reports the gain of each as a column of the mix.")
	graph.Explain[Tx](`{"type": "tdma_tx", "start_samples": 14000}`, "time of a burst = time of its tick + start_samples")
	graph.Register[Merge]("tdma_merge", "Passes the bursts of a station's phases to its one radio, in the order of connection. It adds silent antennas to a burst that has fewer than the radio.")
	graph.Explain[Merge](`{"type": "tdma_merge", "antennas": 2}`)
}

// Tx is the sending end of a phase.
type Tx struct {
	In    graph.In[*stream.Samples]  `port:"in"`
	Ticks graph.In[*stream.Bits]     `port:"ticks" doc:"From the station's tdma_clock."`
	Out   graph.Out[*stream.Samples] `port:"out"`

	RateHz float64 `param:"rate_hz" default:"1e6" min:"1000" max:"1e9" unit:"Hz" doc:"The radio's sample rate."`
	At     int64   `param:"start_samples" default:"0" min:"0" max:"1e12" doc:"The start of the phase."`
	Before int     `param:"slots_before" default:"0" min:"0" max:"65536" doc:"Silent frames before the first. They line up a station's phases at its tdma_merge, if this one runs so many slots behind."`
	After  int     `param:"slots_after" default:"0" min:"0" max:"65536" doc:"Silent frames after the last, while the station's later phases finish."`
	Signals
	PacketSNR      bool `param:"packet_snr" default:"false" doc:"Report the SNR at which the packet was decided, which a relay_selector needs."`
	BeaconSlots    int  `param:"beacon_slots" default:"0" min:"0" max:"1e6" doc:"For a station that may have nothing to send: after so many silent slots it sends a burst without data, by which others keep their time. 0 means never."`
	BeaconAntennas int  `param:"beacon_antennas" default:"1" min:"1" max:"4" doc:"The radio's."`

	// untilBeacon counts down the silent slots.
	untilBeacon int
	mix         stream.Track[complex64]
	noise       stream.Track[float32]
}

// Check implements [graph.Checker].
func (t *Tx) Check() error { return t.check() }

// Start implements [graph.Starter].
func (t *Tx) Start(*graph.Env) error {
	t.untilBeacon = t.BeaconSlots
	t.sendSilence(t.Before)
	return nil
}

// Flush implements [graph.Flusher].
func (t *Tx) Flush() error {
	t.sendSilence(t.After)
	return nil
}

func (t *Tx) sendSilence(slots int) {
	for range slots {
		t.Out.Next(nil, graph.Shape{Lanes: 1, Antennas: 1})
	}
}

// Work implements [graph.Block].
func (t *Tx) Work() error {
	in, tick := t.In.Frame(), t.Ticks.Frame()
	isWithheld := in.Size() == 0 || in.Lanes == 1 && in.Report.IsSilent(0)
	switch {
	case !tick.HasTime:
		t.sendSilence(1)
	case isWithheld && t.BeaconSlots > 0 && t.untilBeacon == 0:
		t.sendBeacon(tick)
	case in.Size() > 0:
		t.send(in, tick)
	case t.BeaconSlots > 0:
		t.sendIdle(tick)
	default:
		t.sendSilence(1)
	}
	if isWithheld && t.untilBeacon > 0 {
		t.untilBeacon--
	} else {
		t.untilBeacon = t.BeaconSlots
	}
	// The ticks end only after the last reception, which is too late for the silent frames that follow.
	if _, last := tick.Tag(lastTag); last {
		return graph.ErrDone
	}
	return nil
}

// beaconSymbols and the header's flag MidTrial mark a burst that carries no data.
const beaconSymbols = 1

func isBeacon(in *stream.Observation) bool { return in.MidTrial && in.Length == beaconSymbols }

func (t *Tx) sendBeacon(tick *stream.Bits) {
	out := t.Out.Next(nil, graph.Shape{Lanes: 1, Antennas: t.BeaconAntennas, Length: beaconSymbols})
	clear(out.Items)
	t.setTime(out, tick)
	out.MidTrial = true
}

// sendIdle lets the radio pace a leader that has no receiver to do so.
func (t *Tx) sendIdle(tick *stream.Bits) {
	out := t.Out.Next(nil, graph.Shape{Lanes: 1, Antennas: 1})
	t.setTime(out, tick)
	out.Tags = append(out.Tags, graph.Tag{Key: tags.Idle, Value: int64(0)})
}

func (t *Tx) setTime(out *stream.Samples, tick *stream.Bits) {
	out.Slot = tick.Slot
	out.TimeNs, out.HasTime = tick.TimeNs+tags.Span(float64(t.At), t.RateHz), true
	out.Tags = slices.DeleteFunc(out.Tags, func(tag graph.Tag) bool { return tag.Key == ofdm.CarrierOffsetTag })
	if offset, known := tick.Tag(ofdm.CarrierOffsetTag); known {
		out.Tags = append(out.Tags, graph.Tag{Key: ofdm.CarrierOffsetTag, Value: offset})
	}
}

func (t *Tx) send(in *stream.Samples, tick *stream.Bits) {
	out := t.Out.Next(in, in.Shape)
	out.CopyFrom(in)
	t.setTime(out, tick)
	// The clocks know the trials. A header that never changes is easier to recognize in a deep fade.
	out.MidTrial = false
	if len(t.Names) > 1 && in.Lanes == 1 {
		t.packSignals(in)
		out.Report.Mix.CopyFrom(&t.mix)
		out.Report.AntennaNoise.CopyFrom(&t.noise)
	}
	if t.PacketSNR && len(in.Report.PacketSNR) > 0 {
		out.Report.SNR.Resize(out.Shape, 1, 0)
		copy(out.Report.SNR.Values, in.Report.PacketSNR)
	}
	out.Report.ForgetOrigins()
}

// packSignals gives each listed signal its own columns of t.mix, and leaves all else to t.noise.
func (t *Tx) packSignals(in *stream.Samples) {
	report := &in.Report
	columns := in.Antennas
	if !report.Mix.Empty() {
		columns = report.Mix.Planes() / in.Antennas
	}
	hold := report.Mix.CommonHold(0, 1)
	for i := range report.Parts {
		hold = report.Parts[i].Mix.CommonHold(hold, 1)
	}
	t.mix.Resize(in.Shape, in.Antennas*columns*len(t.Names), hold)
	clear(t.mix.Values)
	place := func(signal int, from *stream.Track[complex64]) {
		for plane := range in.Antennas * columns {
			antenna, column := plane/columns, plane%columns
			gains := t.mix.Plane((antenna*len(t.Names)+signal)*columns + column)
			if !from.Empty() {
				rows.Resample(gains, from.Plane(plane), 1, from.Hold, 0, t.mix.Hold)
			} else if antenna == column {
				rows.Fill(gains, 1)
			}
		}
	}
	place(max(0, t.indexOf(in.Signal, in.Slot)), &report.Mix)
	t.noise.CopyFrom(&report.AntennaNoise)
	if len(report.Parts) > 0 {
		t.noise.Clear()
	}
	for i := range report.Parts {
		part := &report.Parts[i]
		signal := t.indexOf(part.Signal, in.Slot)
		if signal >= 0 && part.Noise == 0 && part.Mix.Planes() == in.Antennas*columns {
			place(signal, &part.Mix)
		} else {
			addPower(&t.noise, &part.Mix, in.Shape, t.mix.Hold)
		}
	}
}

// addPower adds to each antenna's plane of powers what a mix sends from it. Powers that are empty begin at 0.
func addPower(powers *stream.Track[float32], mix *stream.Track[complex64], shape graph.Shape, hold int) {
	if powers.Empty() {
		powers.Resize(shape, shape.Antennas, hold)
		clear(powers.Values)
	}
	columns := mix.Planes() / shape.Antennas
	for plane := range mix.Planes() {
		sums := powers.Plane(plane / columns)
		for row := range sums {
			gain := mix.At(plane, row*powers.Hold, 0)
			sums[row] += real(gain)*real(gain) + imag(gain)*imag(gain)
		}
	}
}

// Signals says what is carried. It follows from the wiring, so both ends are told, and no burst has to.
type Signals struct {
	Names []string `param:"signals" default:"[]" doc:"The signals that are carried, by the names of their data sources."`
	Ages  []int64  `param:"signal_ages" default:"[]" min:"-1e6" max:"1e6" doc:"For each signal, how many slots earlier its source sent it. None means 0 for all."`
}

func (s *Signals) check() error {
	if len(s.Ages) != 0 && len(s.Ages) != len(s.Names) {
		return graph.BadParam("signal_ages", "has %d values, but there are %d signals; give one for each", len(s.Ages), len(s.Names))
	}
	return nil
}

// at returns signal i as it is called in a slot.
func (s *Signals) at(i int, slot int64) graph.Signal {
	if s.Names[i] == "" {
		return graph.Signal{}
	}
	if len(s.Ages) > 0 {
		slot -= s.Ages[i]
	}
	return graph.Signal{Name: s.Names[i], Slot: slot}
}

// indexOf returns -1 for a signal that is not listed.
func (s *Signals) indexOf(signal graph.Signal, slot int64) int {
	for i := range s.Names {
		if s.at(i, slot) == signal {
			return i
		}
	}
	return -1
}

// Merge joins a station's phases.
type Merge struct {
	In       graph.Ins[*stream.Samples] `port:"in" doc:"The bursts of each phase, in the order in which they lie in a slot."`
	Out      graph.Out[*stream.Samples] `port:"out"`
	Antennas int                        `param:"antennas" default:"1" min:"1" max:"4" doc:"The radio's."`
}

// Work implements [graph.Block].
func (m *Merge) Work() error {
	for _, in := range m.In.Frames() {
		if in.Size() == 0 || in.Antennas >= m.Antennas {
			m.Out.Forward(in)
			continue
		}
		out := m.Out.Next(in, in.WithAntennas(m.Antennas))
		clear(out.Items[copy(out.Items, in.Items):])
	}
	return nil
}
