package tdma

import (
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/journal"
)

func init() {
	graph.Register[Guess]("tdma_guess", "Stands before an error_meter, and counts the packets that were missed. It gives the meter what a simulation's receiver would guess for them: half of the bits wrong, and an SNR of 0.")
	graph.Explain[Guess](`{"type": "tdma_guess", "symbol_bits": 2, "outage": true}`)
	graph.Register[Spent]("tdma_spent", "Tells an error_meter's extra_slots whether a gate at another station was open. It was if this station's own feedback asked for that, or if the burst behind the gate was heard, as after a lost ACK.")
	graph.Explain[Spent](`{"type": "tdma_spent", "open_on": "nack"}`)
}

// Guess fills in missed packets.
type Guess struct {
	Sent       graph.In[*stream.Bits]  `port:"sent" doc:"The regenerated data."`
	Received   graph.In[*stream.Bits]  `port:"received"`
	Out        graph.Out[*stream.Bits] `port:"out"`
	SymbolBits int                     `param:"symbol_bits" default:"0" min:"0" max:"16" doc:"Bits in a symbol of the received packets, or 0 if they are not decided by symbols."`
	Outage     bool                    `param:"outage" default:"false" doc:"The received packets come with an SNR, so a missed one is in outage."`

	missed atomic.Int64
}

// Start implements [graph.Starter].
func (g *Guess) Start(*graph.Env) error {
	g.Reset()
	return nil
}

// Reset implements [graph.Resetter].
func (g *Guess) Reset() { g.missed.Store(0) }

// Counts implements [graph.Reporter].
func (g *Guess) Counts() []graph.Count {
	return []graph.Count{{Name: "missed_packets", Value: g.missed.Load()}}
}

// Work implements [graph.Block].
func (g *Guess) Work() error {
	sent, received := g.Sent.Frame(), g.Received.Frame()
	if sent.Size() == 0 || !g.isMissed(sent, received) {
		g.Out.Forward(received)
		return nil
	}
	if sent.Size() != sent.Length {
		return fmt.Errorf("got %s, but a radio has one lane; send from a live_source", sent.Describe())
	}
	g.missed.Add(1)
	out := g.Out.Next(sent, sent.Shape)
	out.SymbolBits = g.SymbolBits
	out.Tags = append(out.Tags, graph.Tag{Key: journal.MissedTag, Value: true})
	if g.Outage {
		out.SNR = append(out.SNR, 0)
	}
	// Symbol i gets the error pattern i. Each pattern is then as frequent as under guessing, and half the bits are wrong.
	width := max(1, g.SymbolBits)
	for i, bit := range sent.Items {
		out.Items[i] = bit ^ uint8(^(i/width)>>(i%width)&1)
	}
	return nil
}

func (g *Guess) isMissed(sent, received *stream.Bits) bool {
	// An xor that has missed its burst still gives the station's own packet, which no receiver has had a part in.
	onlyOwnData := g.Outage && len(received.SNR) == 0 && received.Signal != sent.Signal
	return received.Size() == 0 || received.Length < sent.Length || onlyOwnData
}

// Spent mirrors a gate.
type Spent struct {
	Feedback graph.Ins[*stream.Bits]        `port:"feedback" optional:"true" doc:"What this station has sent to the gate."`
	Heard    graph.Ins[*stream.Observation] `port:"heard" optional:"true" doc:"The phases in which only the gate's station sends."`
	Ticks    graph.In[*stream.Bits]         `port:"ticks" doc:"From the station's tdma_clock."`
	Out      graph.Out[*stream.Bits]        `port:"out"`
	OpenOn   string                         `param:"open_on" default:"nack" choices:"nack,ack" doc:"As at the gate."`
}

// Work implements [graph.Block].
func (s *Spent) Work() error {
	acknowledged := slices.ContainsFunc(s.Feedback.Frames(), func(ack *stream.Bits) bool { return ack.Size() > 0 && ack.Items[0] == 1 })
	asked := s.Feedback.Len() > 0 && acknowledged == (s.OpenOn == "ack")
	heard := slices.ContainsFunc(s.Heard.Frames(), func(burst *stream.Observation) bool { return burst.Size() > 0 })
	out := s.Out.Next(s.Ticks.Frame(), graph.Shape{Lanes: 1, Antennas: 1, Length: 1})
	out.Items[0] = 0
	if asked || heard {
		out.Items[0] = 1
	}
	return nil
}
