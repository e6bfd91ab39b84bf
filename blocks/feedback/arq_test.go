package feedback_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coopwave/coopwave/blocks/feedback"
	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

const numberBits = 20

// counter sends the numbers from 0, whenever it is let.
type counter struct {
	Ticks       graph.In[*stream.Bits]  `port:"ticks"`
	Busy        graph.In[*stream.Bits]  `port:"busy"`
	Out         graph.Out[*stream.Bits] `port:"out"`
	next, total int
}

func (c *counter) Work() error {
	if busy := c.Busy.Frame(); c.next == c.total || busy.Size() > 0 && busy.Items[0] == 1 {
		c.Out.Next(nil, frametest.Shape(1, 0))
		return nil
	}
	out := c.Out.Next(nil, frametest.Shape(1, numberBits))
	for i := range out.Items {
		out.Items[i] = uint8(c.next >> i & 1)
	}
	c.next++
	return nil
}

type collector struct {
	In      graph.In[*stream.Bits] `port:"in"`
	numbers []int
}

func (c *collector) Work() error {
	if in := c.In.Frame(); in.Size() > 0 {
		number := 0
		for i, bit := range in.Items {
			number |= int(bit) << i
		}
		c.numbers = append(c.numbers, number)
	}
	return nil
}

type eraser struct {
	In       graph.In[*stream.Bits]  `port:"in"`
	Out      graph.Out[*stream.Bits] `port:"out"`
	lossRate float64
	random   *rand.Rand
	lastSlot int64
}

func (e *eraser) Work() error {
	in := e.In.Frame()
	out := e.Out.Next(in, in.Shape)
	copy(out.Items, in.Items)
	if in.Size() > 0 {
		out.Drop(0, e.random.Float64() < e.lossRate)
		e.lastSlot = in.Slot
	}
	return nil
}

// metronome ticks, and calls each before a slot.
type metronome struct {
	Out         graph.Out[*stream.Bits] `port:"out"`
	slot, slots int
	each        func(slot int, env *graph.Env) error
	env         *graph.Env
}

func (m *metronome) Start(env *graph.Env) error {
	m.env = env
	return nil
}

func (m *metronome) Work() error {
	if m.slot == m.slots {
		return graph.ErrDone
	}
	m.Out.Next(nil, frametest.Shape(1, 1))
	m.slot++
	if m.each == nil {
		return nil
	}
	return m.each(m.slot, m.env)
}

type arqEnd struct {
	source counter
	tx     feedback.ARQTx
	link   eraser
	rx     feedback.ARQRx
	sink   collector
}

// runARQ joins two stations by links of 2 slots. Each answers 1 slot later, so the round trip is 6.
func runARQ(t *testing.T, ends *[2]arqEnd, repeats int, clock *metronome) {
	t.Helper()
	var g graph.Graph
	g.Add("clock", clock)
	for i := range ends {
		end, own, other := &ends[i], func(name string) string { return fmt.Sprint(i, name) }, fmt.Sprint(1-i, "rx")
		end.tx.ARQ = feedback.ARQ{Station: i + 1, PacketBits: numberBits, Repeats: repeats, TimeoutSlots: 6}
		end.rx.ARQ, end.link.random = end.tx.ARQ, rand.New(rand.NewPCG(uint64(i), 1))
		for name, block := range map[string]graph.Block{
			"source": &end.source, "tx": &end.tx, "link": &end.link, "rx": &end.rx, "sink": &end.sink,
			"busy": &graph.Delay{Slots: 1}, "path": &graph.Delay{Slots: 2}, "answer": &graph.Delay{Slots: 1},
		} {
			g.Add(own(name), block)
		}
		g.Connect("clock", own("source.ticks"), own("tx"), own("link"), own("path"), other)
		// A relay sends a station's own packets back to it.
		g.Connect(own("path"), own("rx"), own("sink"))
		g.Connect(own("tx.busy"), own("busy"), own("source.busy"))
		g.Connect(own("rx.status"), own("answer"), own("tx.status"))
	}
	if err := g.Run(t.Context(), graph.RunOptions{Serial: true}); err != nil {
		t.Fatal(err)
	}
}

func countOf(block graph.Reporter, name string) int {
	counts := block.Counts()
	return int(counts[slices.IndexFunc(counts, func(c graph.Count) bool { return c.Name == name })].Value)
}

func isIncreasing(numbers []int) bool {
	return slices.IsSorted(numbers) && len(slices.Compact(slices.Clone(numbers))) == len(numbers)
}

func TestARQAgreesWithItsClosedForm(t *testing.T) {
	// More packets than there are numbers.
	const packets, p = 70_000, 0.3
	var ends [2]arqEnd
	ends[0].source.total, ends[0].link.lossRate = packets, p
	runARQ(t, &ends, 2, &metronome{slots: 2 * packets})
	abandoned, repeats, got := countOf(&ends[0].tx, "abandoned_packets"), countOf(&ends[0].tx, "repeats"), ends[1].sink.numbers
	if !isIncreasing(got) || len(got)+abandoned != packets {
		t.Errorf("%d packets arrive and %d are given up, or they are out of order", len(got), abandoned)
	}
	// A packet is repeated once with probability p, twice with p², and lost with p³.
	const mean, variance = p + p*p, p + 3*p*p - (p+p*p)*(p+p*p)
	if math.Abs(float64(abandoned)-packets*p*p*p) > 4*math.Sqrt(packets*p*p*p) || math.Abs(float64(repeats)-packets*mean) > 4*math.Sqrt(packets*variance) {
		t.Errorf("%d repeats, and %d packets given up", repeats, abandoned)
	}
	if last := ends[0].link.lastSlot; last > int64(packets+repeats+18) || ends[1].link.lastSlot > last+6 {
		t.Errorf("%d transmissions have lasted until slot %d, and their acknowledgements until %d", packets+repeats, last, ends[1].link.lastSlot)
	}
}

func TestARQDeliversBothWaysWhenAcknowledgementsAreLostToo(t *testing.T) {
	const packets = 2000
	var ends [2]arqEnd
	for i := range ends {
		ends[i].source.total, ends[i].link.lossRate = packets, 0.6
	}
	runARQ(t, &ends, 100, &metronome{slots: 10 * packets})
	for i := range ends {
		if got := ends[i].sink.numbers; len(got) != packets || !isIncreasing(got) || countOf(&ends[i].tx, "refused_packets") > 0 {
			t.Errorf("station %d gets %d packets, or not in order", i+1, len(got))
		}
	}
}

func TestARQFollowsARestartedStation(t *testing.T) {
	// The two numberings then differ by little, by under half of their range, and by more.
	for _, restartAt := range []int{30, 1000, 40_000} {
		const after, window = 500, 64
		var ends [2]arqEnd
		ends[0].source.total, ends[1].source.total = restartAt+after, restartAt+after
		runARQ(t, &ends, 7, &metronome{slots: restartAt + 2*after, each: func(slot int, env *graph.Env) error {
			if slot != restartAt {
				return nil
			}
			return errors.Join(ends[0].tx.Start(env), ends[0].rx.Start(env))
		}})
		for i := range ends {
			got, tail := ends[i].sink.numbers, after-window
			if len(got) < restartAt+tail || got[len(got)-tail] != restartAt+window || !isIncreasing(got[len(got)-tail:]) {
				t.Errorf("after a restart in slot %d, station %d gets %d packets in all", restartAt, i+1, len(got))
			}
		}
	}
}

func TestARQBlocksDoTheirDuties(t *testing.T) {
	maker, settings := frametest.New(1), frametest.Params{"station": 1, "packet_bits": 8}
	inputs := graphtest.Inputs{"in": {maker.Bits(frametest.Shape(1, 8)), maker.Bits(frametest.Shape(1, 8))}, "status": {&stream.Bits{}, &stream.Bits{}}}
	frametest.Check(t, "arq_tx", settings, graphtest.Case{Inputs: inputs})
	sent := graphtest.Run(t, frametest.Block(t, "arq_tx", settings), inputs)["out"]
	settings["station"] = 2
	frametest.Check(t, "arq_rx", settings, graphtest.Case{Inputs: graphtest.Inputs{"in#1": sent}})
	frametest.Refuses(t, "take the CRC off", "arq_rx", settings, frametest.In(maker.Bits(frametest.Shape(1, 168))))
	sent[0].(*stream.Bits).Items[6] = 1
	frametest.Refuses(t, "version 3", "arq_rx", settings, frametest.In(sent[0]))
}
