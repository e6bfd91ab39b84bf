package meter

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

func zeros(lanes, length int) *stream.Bits {
	frame := &stream.Bits{}
	frame.Resize(graph.Shape{Lanes: lanes, Antennas: 1, Length: length})
	clear(frame.Items)
	return frame
}

func midTrial(frame *stream.Bits) *stream.Bits {
	frame.MidTrial = true
	return frame
}

// transmit returns random bits, and a padded copy with a share of them wrong.
func transmit(random *rand.Rand, lanes, length, padding, symbolBits int, wrong float64) (sent, received *stream.Bits) {
	sent, received = zeros(lanes, length), zeros(lanes, length+padding)
	received.SymbolBits = symbolBits
	for i := range received.Items {
		received.Items[i] = uint8(random.IntN(2))
	}
	for i := range sent.Items {
		sent.Items[i] = received.Items[i]
		if random.Float64() < wrong {
			sent.Items[i] ^= 1
		}
	}
	return sent, received
}

// countLane is the definition of a trial's count, a bit at a time.
func countLane(sent, received []graph.Frame, lane int) Count {
	c := Count{Trials: 1}
	for i := range sent {
		s, r := sent[i].(*stream.Bits), received[i].(*stream.Bits)
		wrongSymbols, symbolBits := map[int]bool{}, max(1, r.SymbolBits)
		for position := range s.Length {
			c.Bits++
			if position%symbolBits == 0 {
				c.Symbols++
			}
			if at := s.Index(0, position, lane); s.Items[at] != r.Items[at] {
				c.BitErrors++
				wrongSymbols[position/symbolBits] = true
			}
		}
		c.SymbolErrors += int64(len(wrongSymbols))
		c.Packets += int64(min(s.Length, 1))
		c.PacketErrors += int64(min(len(wrongSymbols), 1))
	}
	if c.Bits == 0 {
		return Count{}
	}
	c.BitSpread.Record(c.Bits, []int64{c.BitErrors})
	c.SymbolSpread.Record(c.Symbols, []int64{c.SymbolErrors})
	c.PacketSpread.Record(c.Packets, []int64{c.PacketErrors})
	return c
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func TestCountsMatchTheDefinition(t *testing.T) {
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 0))
		var sent, received []graph.Frame
		var want Count
		for round := pick(random, 1, 2, 3); round > 0; round-- {
			lanes, first := pick(random, 1, 1, 2, 7, 8, 9, 24), len(sent)
			for slot := pick(random, 1, 2, 3); slot > 0; slot-- {
				length, padding := pick(random, 0, 1, 2, 7, 8, 9, 50, 254, 255, 256, 700), random.IntN(10)
				symbolBits := pick(random, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 255, 256, 300)
				s, r := transmit(random, lanes, length, padding, symbolBits, pick(random, 0, 0.003, 0.3, 1))
				// The last trial may be left unfinished.
				s.MidTrial = slot > 1 || round == 1 && pick(random, true, false)
				sent, received = append(sent, s), append(received, r)
			}
			for lane := range lanes {
				want = want.Plus(countLane(sent[first:], received[first:], lane))
			}
		}
		meter := &Errors{}
		graphtest.Run(t, meter, graphtest.Inputs{"sent": sent, "received": received})
		if got := meter.Count(); got != want {
			t.Fatalf("seed %d:\ngot  %+v\nwant %+v", seed, got, want)
		}
	}
}

func TestRates(t *testing.T) {
	received := zeros(2, 5)
	received.SymbolBits = 2
	for _, position := range []int{0, 1, 4} {
		received.Items[received.Index(0, position, 1)] = 1
	}
	meter := &Errors{}
	graphtest.Run(t, meter, graphtest.Inputs{"sent": {zeros(2, 5)}, "received": {received}})
	c := meter.Count()
	if got, want := [3]float64{c.BER(), c.SER(), c.PER()}, [3]float64{3.0 / 10, 2.0 / 6, 1.0 / 2}; got != want {
		t.Errorf("got the rates %v, want %v", got, want)
	}
	// One packet of two: the ends solve (1-p)² = 0.975 and p² = 0.975.
	low, high := c.PERInterval()
	if got := fmt.Sprintf("%.4f to %.4f", low, high); got != "0.0126 to 0.9874" {
		t.Errorf("the packet error rate has the interval %s", got)
	}
}

func TestDuties(t *testing.T) {
	for _, lanes := range []int{1, 12} {
		inputs, random := graphtest.Inputs{}, rand.New(rand.NewPCG(1, 2))
		for slot := range 6 {
			sent, received := transmit(random, lanes, 40, 2, 3, 0.1)
			sent.MidTrial = slot%2 == 0
			inputs["sent"], inputs["received"] = append(inputs["sent"], sent), append(inputs["received"], received)
		}
		graphtest.Check(t, graphtest.Case{
			New: func() graph.Block { return &Errors{} }, Inputs: inputs,
			Result: func(block graph.Block) any { return block.(*Errors).Count() },
		})
	}
}

func TestMismatchesAreExplained(t *testing.T) {
	twoAntennas := &stream.Bits{}
	twoAntennas.Resize(graph.Shape{Lanes: 1, Antennas: 2, Length: 4})
	for want, inputs := range map[string]graphtest.Inputs{
		"8 bits were sent but only 7 received": {"sent": {zeros(2, 8)}, "received": {zeros(2, 7)}},
		"8 bits were sent but only 0 received": {"sent": {zeros(2, 8)}, "received": {zeros(0, 0)}},
		"sent has 2 lanes but received has 3":  {"sent": {zeros(2, 8)}, "received": {zeros(3, 8)}},
		"received has 2; combine them":         {"sent": {zeros(1, 4)}, "received": {twoAntennas}},
		"from 2 to 3 within a trial":           {"sent": {midTrial(zeros(2, 8)), zeros(3, 8)}, "received": {zeros(2, 8), zeros(3, 8)}},
	} {
		if _, err := graphtest.RunErr(&Errors{}, inputs); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// repeater sends one frame over and over, in trials of so many slots.
type repeater struct {
	Out         graph.Out[*stream.Bits] `port:"out"`
	frame       *stream.Bits
	slots, sent int
}

func (r *repeater) Work() error {
	out := r.Out.Next(nil, r.frame.Shape)
	out.CopyFrom(r.frame)
	r.sent++
	out.MidTrial = r.sent%r.slots != 0
	return nil
}

func endless(sent, received *stream.Bits, slots int) (*graph.Graph, *Errors) {
	g, meter := &graph.Graph{}, &Errors{}
	g.Add("sent", &repeater{frame: sent, slots: slots})
	g.Add("received", &repeater{frame: received, slots: slots})
	g.Add("meter", meter)
	g.Connect("sent", "meter.sent")
	g.Connect("received", "meter.received")
	return g, meter
}

func TestEndsAfterItsRoundsAndCanBeWatched(t *testing.T) {
	g, meter := endless(zeros(4, 10), zeros(4, 10), 3)
	meter.EndAfter(500)
	done := make(chan error, 1)
	go func() { done <- g.Run(context.Background(), graph.RunOptions{}) }()
	for len(done) == 0 {
		if c := meter.Count(); c.Bits != 10*c.Packets || c.Packets > 3*c.Trials {
			t.Fatalf("a glimpse of the count contradicts itself: %+v", c)
		}
	}
	if err := <-done; err != nil || meter.Rounds() != 500 || meter.Count().Bits != 500*3*4*10 {
		t.Errorf("got %v, %d rounds and %+v", err, meter.Rounds(), meter.Count())
	}
}

func TestARoundThatNeverEndsIsAnError(t *testing.T) {
	if testing.Short() {
		t.Skip("takes many slots")
	}
	for _, length := range []int{0, 1} {
		g, meter := endless(zeros(1, length), zeros(1, length), 1+length*2*longestRound)
		meter.EndAfter(1)
		if err := g.Run(context.Background(), graph.RunOptions{Serial: true}); err == nil || !strings.Contains(err.Error(), "no trial has ended") {
			t.Errorf("frames of length %d: got %v", length, err)
		}
	}
}

func BenchmarkCompare(b *testing.B) {
	for _, c := range [][3]int{{64, 256, 2}, {64, 256, 4}, {64, 4, 2}, {1, 16384, 2}} {
		b.Run(fmt.Sprintf("lanes=%d/length=%d/symbol_bits=%d", c[0], c[1], c[2]), func(b *testing.B) {
			sent, received := transmit(rand.New(rand.NewPCG(1, 2)), c[0], c[1], 0, c[2], 0.01)
			var r round
			var count Count
			for b.Loop() {
				r.compare(sent, received)
				r.addTo(&count, 0)
				r.reset(0)
			}
			b.ReportMetric(float64(count.Bits)/b.Elapsed().Seconds()/1e6, "Mbit/s")
		})
	}
}
