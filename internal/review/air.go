package review

import (
	"cmp"
	"math"
	"slices"

	"github.com/coopwave/coopwave/blocks/live"
	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/tdma"
	"github.com/coopwave/coopwave/sdr"
)

// burst is when and how a signal is on the air. Times are in samples.
type burst struct {
	// modem is the ofdm_tx that sends it, with the parameter that sets its start.
	modem, startParam string
	sender, hops      int
	// turns is the format's max_senders. Senders whose numbers differ by it share their pilots.
	turns, network int
	// start is counted from the beginning of the packet's slot. period is that of the slots, or 0 for untimed bursts.
	start, period int64
	// length is 0 if it is unknown. Bursts that start less than slack apart are simultaneous.
	length, slack int64
	// takesTurns says that it is not sent in every slot.
	takesTurns bool
}

// air has the rules of the blocks of a station.
func (at place) air(block graph.Block) bool {
	in := at.in("in")
	switch b := block.(type) {
	case *live.Source:
		if b.Ticks.Connected() {
			// Its meter is an error_meter, which undoes nothing.
			at.send("out", at.data(b.PacketBits).each(func(s *signal) { s.name = cmp.Or(b.Signal, s.name) }))
			break
		}
		at.send("out", at.data(b.PacketBits).encode(at.newStep(testData, &b.Schedule)))
	case *tdma.Clock:
		at.send("bursts", in)
		at.send("ticks", flow{})
	case *tdma.Tx:
		at.send("out", in)
	case *tdma.Merge:
		at.send("out", mix(at.all("in")...))
	case *tdma.Rx:
		at.send("out", at.pickPhase(in, b))
	case *tdma.Guess:
		at.send("out", at.in("received"))
	case *live.Meter:
		at.decode(in.each(func(s *signal) { s.steps = withoutCRC(s.steps) }), at.newStep(testData, &b.Schedule))
	case *live.Phases:
		at.send("direct", in)
		at.send("relayed", in)
	case *ofdm.Tx:
		at.send("out", at.transmit(in, b))
	case *ofdm.Rx:
		in.signals = slices.DeleteFunc(slices.Clone(in.signals), func(s signal) bool {
			return s.burst.modem != "" && !slices.Contains(b.Senders, s.burst.sender)
		})
		// Beside its own network, another is a neighbour. Alone, it is a mistake, which the formats then show.
		if slices.ContainsFunc(in.signals, func(s signal) bool { return s.burst.network == b.Network }) {
			in.signals = slices.DeleteFunc(in.signals, func(s signal) bool { return s.burst.modem != "" && s.burst.network != b.Network })
		}
		out := flow{signals: in.signals, onAir: true, firstHop: true}
		if steps := out.first().steps; len(steps) > 0 {
			out.length = steps[len(steps)-1].length
		}
		at.send("out", at.decode(out, at.formatOf(&b.Format)))
	case *sdr.Source:
		at.send("out", at.heard)
	case *sdr.Sink:
		at.sent = in
	default:
		return false
	}
	return true
}

// pickPhase returns the signals that a tdma_rx lists. Of each sender, the first has the encodings that it was sent with.
func (at place) pickPhase(heard flow, b *tdma.Rx) flow {
	var numbers []int
	for _, block := range at.blocks {
		if clock, ok := block.(*tdma.Clock); ok {
			numbers = clock.Senders
		}
	}
	out := flow{onAir: true}
	for i, name := range b.Names {
		listed := signal{name: name}
		if place := b.Senders[b.Carriers[i]-1]; place <= len(numbers) {
			isSent := func(s signal) bool { return s.burst.sender == numbers[place-1] && s.name == name }
			if sent := slices.IndexFunc(heard.signals, isSent); sent >= 0 {
				listed = heard.signals[sent]
			}
		}
		out.signals = append(out.signals, listed)
	}
	return out
}

// formatOf leaves out what a receiver need not know of a sender.
func (at place) formatOf(format *ofdm.Format) step {
	return at.newStep(burstFormat, format, "backoff_db", "window_samples")
}

func (at place) transmit(in flow, b *ofdm.Tx) flow {
	if len(in.signals) == 0 {
		in.signals = []signal{{}}
	}
	// A relay answers the earliest burst of a packet that it can use.
	in.signals = []signal{slices.MinFunc(in.signals, func(a, b signal) int { return a.burst.hops - b.burst.hops })}
	heard := in.signals[0].burst
	sent := burst{modem: at.name, sender: b.Sender, hops: heard.hops + 1, slack: int64(b.Prefix - b.Window), takesTurns: heard.takesTurns}
	sent.turns, sent.network = b.MaxSenders, b.Network
	switch {
	case b.SlotLength > 0:
		sent.startParam, sent.period = "start_ns", b.SlotLength
		sent.start = int64(math.Round(float64(b.StartNs) * b.RateHz / 1e9))
	case b.Turnaround > 0:
		sent.startParam, sent.period = "turnaround_samples", heard.period
		sent.start = heard.start + b.Turnaround
	}
	if in.length > 0 {
		// A burst ends in zeros, which may overlap another.
		sent.length = int64(b.BurstSamples(in.length) - 2*b.Prefix + b.Window)
	}
	out := in.encode(at.formatOf(&b.Format)).each(func(s *signal) { s.burst = sent })
	return flow{signals: out.signals}
}
