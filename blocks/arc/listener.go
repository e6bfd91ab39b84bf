// Package arc holds the receivers of an alternate-relaying cooperative (ARC) system, where two half-duplex
// decode-and-forward relays take turns while the source never stops.
//
// In their observations the first sender is the source. All others are relays, which forward an earlier packet.
package arc

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/coding"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/phy/arc"
	"github.com/coopwave/coopwave/internal/phy/bicm"
)

// Packets is the parameters that say how the source's packets are made.
type Packets struct {
	Coded bool `param:"coded" default:"false" doc:"Packets use bit-interleaved coded modulation (BICM). If not, only the constellation's parameters count."`
	coding.BICM

	receiver      arc.Receiver
	codec         bicm.Codec
	h, g, sampled []complex64
}

// Start implements [graph.Starter].
func (p *Packets) Start(env *graph.Env) error {
	p.receiver.Codec = nil
	if p.Coded {
		p.receiver.Codec = &p.codec
	}
	points, err := p.Build()
	if err != nil {
		return err
	}
	p.receiver.Use(points)
	code, err := bicm.ParseCode(p.Generators, p.Feedback, p.Terminated, p.Puncture)
	if err != nil {
		return err
	}
	p.codec.Use(bicm.Config{Code: code, Points: points, InfoBits: p.PacketBits, Iterations: p.Iterations, MaxLog: p.Metric != "exact"})
	p.codec.Interleaver.Start(p.PermutationSeed, p.Permutation != "fixed", env.SharedRand)
	return nil
}

// hear reads an observation into a slot.
func (p *Packets) hear(slot *arc.Slot, in *stream.Observation, chained bool) error {
	slot.Reset()
	if in.Size() == 0 {
		return nil
	}
	slot.Steady = steady(in.Senders)
	// Constant gains need only one row, unless antennas are to be combined.
	length := in.Length
	if slot.Steady && (in.Antennas == 1 || chained) {
		length = 1
	}
	n := length * in.Lanes
	h, g := rows.Zeros(&p.h, in.Antennas*n), rows.Zeros(&p.g, in.Antennas*n)
	for i := range in.Senders {
		sender := &in.Senders[i]
		if sender.Antennas == 0 {
			continue
		}
		if sender.Antennas != 1 || !sender.Report.IsPlain() {
			return fmt.Errorf("sender %d uses several antennas or forwards noise, but alternate relays must decide and send from one", i+1)
		}
		gains := g
		if i == 0 {
			gains = h
			slot.Source = true
		} else {
			slot.Relay = true
		}
		for antenna := range in.Antennas {
			gain := sender.Gain.Sample(&p.sampled, antenna, 0, 1, length)
			dsp.AddScaled(rows.Plane(gains, antenna, n), gain, 1)
		}
	}
	slot.Hear(in.Items, h, g, in.Antennas, in.Noise, chained)
	p.receiver.Lanes = in.Lanes
	if p.Coded {
		return p.codec.Prepare(in.Length, in.Lanes)
	}
	return nil
}

// steady reports whether each sender has one gain for the whole packet.
func steady(senders []stream.Sender) bool {
	for i := range senders {
		if senders[i].Antennas > 0 && senders[i].Gain.Rows > 1 {
			return false
		}
	}
	return true
}

// send passes on a slot's packets, or a silent slot if it had none.
func (p *Packets) send(out *graph.Out[*stream.Bits], from graph.Frame, slot *arc.Slot) *stream.Bits {
	shape := graph.Shape{Lanes: from.Head().Lanes, Antennas: 1}
	if len(slot.Bits) > 0 {
		shape.Lanes = p.receiver.Lanes
		shape.Length = len(slot.Bits) / shape.Lanes
	}
	bits := out.Next(from, shape)
	copy(bits.Items, slot.Bits)
	if !p.Coded {
		bits.SymbolBits = p.receiver.Points.Bits
	}
	return bits
}

// checkGenie refuses a genie without its truth.
func checkGenie(detector string, genie *graph.In[*stream.Samples]) error {
	if detector == "genie" && !genie.Connected() {
		return graph.BadParam("detector", "a genie needs the true symbols; connect the input genie")
	}
	return nil
}

// copyGenie copies what a genie knows into dst.
func copyGenie(dst *[]complex64, genie *stream.Samples, in *stream.Observation) error {
	if genie.Size() > 0 && in.Size() > 0 && genie.Shape != in.WithAntennas(1) {
		return fmt.Errorf("the genie's symbols have %s, but the observation has %s", genie.Describe(), in.Describe())
	}
	*dst = append((*dst)[:0], genie.Items...)
	return nil
}
