package review

import (
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/blocks/basic"
	"github.com/coopwave/coopwave/blocks/feedback"
	"github.com/coopwave/coopwave/blocks/file"
	"github.com/coopwave/coopwave/blocks/filter"
	"github.com/coopwave/coopwave/blocks/packet"
	"github.com/coopwave/coopwave/blocks/source"
	"github.com/coopwave/coopwave/blocks/zmq"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/recording"
)

// source has the rules of the blocks that begin a stream.
func (at place) source(block graph.Block) bool {
	switch b := block.(type) {
	case *source.Random:
		at.send("out", at.data(b.PacketBits))
	case *source.Payload:
		at.send("out", at.data(b.PacketBits))
	case *file.Source:
		if recording.HoldsFrames(b.Path, b.Format) {
			// Its frames bring their own names.
			return false
		}
		at.send("out", flow{signals: []signal{{recording: at.name}}})
	case *zmq.Source:
		if b.Format == "msgpack" {
			// Its frames bring their own names.
			return false
		}
		at.send("out", flow{signals: []signal{{recording: at.name}}, checked: true})
	default:
		return false
	}
	return true
}

func (at place) data(packetBits int) flow {
	return flow{signals: []signal{{name: at.name, traced: true}}, length: packetBits, antennas: 1}
}

// plumbing has the rules of the blocks that pass signals on without encoding them.
func (at place) plumbing(block graph.Block) bool {
	in := at.in("in")
	switch b := block.(type) {
	case *graph.Delay:
		at.send("out", delayed(in, b.Slots))
	case *basic.Head, *basic.Throttle:
		at.send("out", in)
	case *basic.SlotGate:
		at.send("out", in.each(func(s *signal) { s.burst.takesTurns = true }))
	case *basic.SlotMerge:
		// The inputs take turns, so they need not agree, and nothing holds for all slots.
		at.send("out", flow{signals: []signal{{}}, length: in.length, checked: true})
	case *basic.NameSignal:
		at.send("out", in.each(func(s *signal) { *s = signal{name: b.Name, steps: s.steps, burst: s.burst} }))
	case *basic.Multiply:
		at.send("out", at.hide(in, b.Re != 1 || b.Im != 0))
	case *basic.Add:
		at.send("out", at.hide(in, b.In.Len() > 1))
	case *basic.ObservationToSamples:
		at.send("out", at.hide(in, true))
	case *basic.SamplesToObservation:
		// The user vouches for what the samples are.
		in.signals = []signal{{steps: in.first().steps}}
		at.send("out", flow{signals: in.signals, length: in.length, firstHop: true})
	case *filter.LowPass:
		if warning := b.Aliasing(b.RateHz); warning != "" {
			at.warn("cutoff_hz", "%s", warning)
		}
		at.send("out", flow{signals: in.signals, onAir: in.onAir})
	case *packet.StreamToPackets:
		in.length = b.Length
		if b.KeepSync {
			in.length = 0
		}
		at.send("out", in)
	case *packet.PacketsToStream:
		in.length = 0
		at.send("out", in)
	case *filter.FIR, *filter.Resampler, *filter.RootRaisedCosine, *filter.Shift, *filter.AGC, *filter.DCRemoval:
		at.send("out", flow{signals: in.signals, onAir: in.onAir})
	case *feedback.Link:
		if !in.checked {
			at.warn("", "no check comes before it, so it acknowledges every packet; put a packet_check, crc_check or genie_check there")
		}
		at.send("out", flow{length: 1})
	case *feedback.Gate:
		if b.Feedback.Len() == 0 {
			at.warn("", "it hears no acknowledgements; connect a feedback block to %s.feedback", at.name)
		}
		in.checked = true
		at.send("out", in)
	case *feedback.LaneMerge:
		at.mergeLanes(at.all("in"))
	default:
		return false
	}
	return true
}

func delayed(in flow, slots int) flow {
	in.noises = slices.Clone(in.noises)
	for i, noise := range in.noises {
		in.noises[i] = fmt.Sprint(noise, "+", slots)
	}
	return in.each(func(s *signal) { s.delay += slots })
}

// hide notes that a block changes symbols in a way that no report shows. A modem would estimate that for a whole burst.
func (at place) hide(in flow, changes bool) flow {
	return in.each(func(s *signal) {
		if changes && len(s.steps) > 0 && s.steps[len(s.steps)-1].kind != burstFormat {
			s.hiddenBy = at.name
		}
	})
}

func (at place) mergeLanes(flows []flow) {
	out := flows[0]
	for _, f := range flows[1:] {
		if !f.first().isPacketOf(out.first()) {
			out = flow{signals: []signal{{name: at.name}}, length: out.length}
		}
	}
	if len(flows) > 1 && !flows[0].checked {
		at.warn("", "nothing drops or silences packets of its first input, so it never takes another; put a check or a gate there")
	}
	out.checked = true
	at.send("out", out)
}
