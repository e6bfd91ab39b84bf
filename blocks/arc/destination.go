package arc

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/phy/arc"
)

func init() {
	graph.Register[Destination]("arc_destination", "Detects the packets at the destination of an alternate-relaying cooperative (ARC) system. Each is heard in two slots: from the source, and then from a relay that may decode and forward it. The block sends a frame for every slot, with that slot's stamp.")
	graph.Explain[Destination](`{"type": "arc_destination", "modulation": "8psk", "coded": true, "packets": 20}`,
		"slot t:  y[t] = h[t]·x[t] + g[t]·x[t-1] + noise, with g[t] = 0 if no relay forwards",
		"optimal: P(all x) ∝ exp(-Σ |y[t] - h[t]·x[t] - g[t]·x[t-1]|²/N0)",
		"Uncoded packets get the likeliest x, by the Viterbi algorithm. Coded ones get LLRs, by BCJR.")
}

// Destination is the last receiver of alternate relaying.
type Destination struct {
	In       graph.In[*stream.Observation] `port:"in" doc:"The source first, then the relays."`
	Genie    graph.In[*stream.Samples]     `port:"genie" optional:"true" doc:"For detector genie only: the source's symbols."`
	Out      graph.Out[*stream.Bits]       `port:"out"`
	Detector string                        `param:"detector" default:"optimal" choices:"optimal,sequential,genie" live:"true" doc:"optimal searches a trellis over the whole trial, and with a code exchanges LLRs with the decoders. sequential holds two slots: it subtracts its decision on the packet before, and sums over the packet after. genie knows both of those packets."`
	Combine  string                        `param:"combining" default:"joint" choices:"joint,chained" doc:"joint adds the antennas' metrics, which is exact. chained detects on one antenna after another."`
	Window   int                           `param:"packets" default:"20" min:"1" max:"65536" doc:"The most packets that optimal decides at once. A longer trial is cut into pieces, which costs a little."`
	Turn     int                           `param:"turnaround_slots" default:"1" min:"1" max:"1024" doc:"Slots from the source sending a packet to a relay forwarding it. More than 1 makes as many independent streams."`
	Packets

	// held[:count] are the slots that wait for a decision, oldest first; the rest are spare.
	held  []*heldSlot
	count int
	shape graph.Shape
	chain []*arc.Slot
}

type heldSlot struct {
	arc.Slot
	// stamp is a frame without items.
	stamp stream.Bits
}

// Check implements [graph.Checker].
func (d *Destination) Check() error {
	if err := checkGenie(d.Detector, &d.Genie); err != nil {
		return err
	}
	return d.BICM.Check()
}

// Lag implements [graph.Lagger]. The queues are long enough for any detector, since that may change.
func (d *Destination) Lag() int { return d.Window + d.Turn - 1 }

// mostHeld returns the most slots that wait for a decision.
func (d *Destination) mostHeld() int {
	if d.Detector == "optimal" {
		return d.Lag()
	}
	return d.Turn
}

// Start implements [graph.Starter].
func (d *Destination) Start(env *graph.Env) error {
	d.count = 0
	d.shape = graph.Shape{}
	return d.Packets.Start(env)
}

// Work implements [graph.Block].
func (d *Destination) Work() error {
	in := d.In.Frame()
	// After a gap in the slot numbers, as when a source is restarted, relays forward none of the packets in hand.
	if d.count > 0 && in.Slot != d.held[d.count-1].stamp.Slot+1 {
		d.release(d.count)
	}
	if err := d.hold(in); err != nil {
		return err
	}
	if !in.MidTrial {
		d.release(d.count)
		d.shape = graph.Shape{}
		d.codec.Interleaver.EndTrial()
	} else if d.count > d.mostHeld() {
		d.release(d.count - d.Turn)
	}
	return nil
}

// Flush decides the packets of an unfinished trial.
func (d *Destination) Flush() error {
	d.release(d.count)
	return nil
}

func (d *Destination) hold(in *stream.Observation) error {
	if in.Size() > 0 {
		if d.shape.Size() > 0 && in.Shape != d.shape {
			return fmt.Errorf("got %s after %s; the packets of a trial must be alike", in.Describe(), d.shape.Describe())
		}
		d.shape = in.Shape
	}
	if d.count == len(d.held) {
		d.held = append(d.held, &heldSlot{})
	}
	slot := d.held[d.count]
	d.count++
	tags := append(slot.stamp.Tags[:0], in.Tags...)
	slot.stamp.Shape = in.Shape
	slot.stamp.Stamp = in.Stamp
	slot.stamp.Tags = tags
	if err := d.hear(&slot.Slot, in, d.Combine == "chained"); err != nil {
		return err
	}
	if d.Detector != "genie" || in.Size() == 0 {
		return nil
	}
	return copyGenie(&slot.Truth, d.Genie.Frame(), in)
}

// release decides and sends the oldest slots. Slots that are d.Turn apart form a chain, and chains are independent.
func (d *Destination) release(slots int) {
	for first := range min(slots, d.Turn) {
		d.chain = d.chain[:0]
		for at := first; at < d.count; at += d.Turn {
			d.chain = append(d.chain, &d.held[at].Slot)
		}
		if d.Detector == "optimal" {
			d.receiver.Optimal(d.chain)
			continue
		}
		d.chain = append(d.chain, nil)
		for t := 0; first+t*d.Turn < slots; t++ {
			d.receiver.Sequential(d.chain[t], d.chain[t+1])
		}
	}
	for _, slot := range d.held[:slots] {
		d.send(&d.Out, &slot.stamp, &slot.Slot)
	}
	// The released slots become spare ones.
	d.count -= slots
	for i := range d.count {
		d.held[i], d.held[slots+i] = d.held[slots+i], d.held[i]
	}
}
