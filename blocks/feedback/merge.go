package feedback

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/internal/mixture"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[LaneMerge]("lane_merge", "Takes each lane from the first input that has a packet there: bits that are not marked as dropped, or samples that are not silent. If none has, it takes the last.")
	graph.Explain[LaneMerge](`{"type": "lane_merge"}`)
}

// LaneMerge joins the branches of a protocol, such as the rounds of hybrid ARQ.
type LaneMerge struct {
	In  graph.Ins[graph.Frame] `port:"in" doc:"Bits or samples, of one shape."`
	Out graph.Out[graph.Frame] `port:"out"`

	name string
	// frames are the inputs that are not silent slots, and chosen has the one for each lane.
	frames  []graph.Frame
	chosen  []int
	sum     mixture.Sum
	weights []complex64
}

// Start implements [graph.Starter].
func (m *LaneMerge) Start(env *graph.Env) error {
	m.name = env.Name
	return nil
}

// Work implements [graph.Block].
func (m *LaneMerge) Work() error {
	if err := m.gather(); err != nil {
		return err
	}
	if len(m.frames) == 0 {
		m.Out.Forward(m.In.Frame(0))
		return nil
	}
	first := m.frames[0]
	for lane := range rows.Zeros(&m.chosen, first.Head().Lanes) {
		for m.chosen[lane] < len(m.frames)-1 && !hasPacket(m.frames[m.chosen[lane]], lane) {
			m.chosen[lane]++
		}
	}
	out := m.Out.Next(first, first.Head().Shape)
	out.Head().Signal = m.signal()
	switch out := out.(type) {
	case *stream.Bits:
		m.mergeBits(out)
	case *stream.Samples:
		m.mergeSamples(out)
	default:
		return fmt.Errorf("it merges bits or samples, not %s; use soft_sum for soft values and relay_selector for observations", out.Kind())
	}
	return nil
}

func (m *LaneMerge) gather() error {
	m.frames = m.frames[:0]
	for i, in := range m.In.Frames() {
		if in.Head().Size() == 0 {
			continue
		}
		m.frames = append(m.frames, in)
		if first := m.frames[0].Head(); in.Head().Shape != first.Shape {
			return fmt.Errorf("input %d has %s, but an earlier one has %s; check all with the same packet_bits", i+1, in.Head().Describe(), first.Describe())
		}
	}
	return nil
}

// signal returns that of the inputs if they agree. Otherwise the lanes hold different packets, which make a new signal.
func (m *LaneMerge) signal() graph.Signal {
	first := m.frames[0].Head()
	for _, in := range m.frames {
		if in.Head().Signal != first.Signal {
			return graph.Signal{Name: m.name, Slot: first.Slot}
		}
	}
	return first.Signal
}

func hasPacket(frame graph.Frame, lane int) bool {
	switch frame := frame.(type) {
	case *stream.Bits:
		return !frame.IsDropped(lane)
	case *stream.Samples:
		return !frame.Report.IsSilent(lane)
	}
	return true
}

func (m *LaneMerge) mergeBits(out *stream.Bits) {
	out.CopyFrom(m.frames[0])
	for _, in := range m.frames {
		if len(in.(*stream.Bits).SNR) == 0 {
			out.SNR = out.SNR[:0]
		}
	}
	for lane, chosen := range m.chosen {
		if chosen == 0 {
			continue
		}
		in := m.frames[chosen].(*stream.Bits)
		rows.CopyLane(out.Items, in.Items, lane, in.Lanes, in.Lanes)
		rows.CopyLane(out.SNR, in.SNR, lane, in.Lanes, in.Lanes)
		out.Dropped[lane] = in.IsDropped(lane)
	}
}

func (m *LaneMerge) mergeSamples(out *stream.Samples) {
	m.sum.Begin(out)
	plain := true
	for i, frame := range m.frames {
		in := frame.(*stream.Samples)
		for lane := range rows.Zeros(&m.weights, in.Lanes) {
			if m.chosen[lane] == i {
				m.weights[lane] = 1
			}
		}
		m.sum.Add(out, in, out.Signal, m.weights)
		plain = plain && in.Report.IsPlain()
	}
	if !plain {
		m.sum.End(out)
	}
}
