package live_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/live"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

type params = frametest.Params

// schedule has 5 trials of 2 packets and an idle slot.
var schedule = params{"packet_bits": 100, "packets": 2, "idle_slots": 1, "bits": 901}

type collector struct {
	In     graph.In[*stream.Bits] `port:"in"`
	frames []graph.Frame
}

func (c *collector) Work() error {
	in, frame := c.In.Frame(), &stream.Bits{}
	frame.CopyFrom(in)
	frame.Slot, frame.MidTrial = in.Slot, in.MidTrial
	c.frames = append(c.frames, frame)
	return nil
}

// sent returns all that a source sends.
func sent(t *testing.T, name string, p params) []graph.Frame {
	t.Helper()
	var g graph.Graph
	var all collector
	g.Add("source", frametest.Block(t, name, p))
	g.Add("all", &all)
	g.Connect("source", "all")
	if err := g.Run(t.Context(), graph.RunOptions{Seed: 1}); err != nil {
		t.Fatal(err)
	}
	return all.frames
}

func measure(t *testing.T, p params, frames []graph.Frame) *live.Meter {
	t.Helper()
	m := frametest.Block(t, "live_meter", p).(*live.Meter)
	graphtest.Run(t, m, graphtest.Inputs{"in": frames})
	return m
}

func TestBlocksDoTheirDuties(t *testing.T) {
	frametest.Check(t, "live_source", params{"bits": 0}, graphtest.Case{})
	endless := params{"packet_bits": 100, "packets": 2, "idle_slots": 1, "bits": 0}
	frametest.Check(t, "live_meter", endless, graphtest.Case{
		Inputs: graphtest.Inputs{"in": sent(t, "live_source", schedule)},
		Result: func(b graph.Block) any { return b.(*live.Meter).Count() },
	})
}

func TestMeterCountsErrorsAndMissedPackets(t *testing.T) {
	frames := sent(t, "live_source", schedule)
	if len(frames) != 15 || frames[2].Head().Length != 0 || !frames[1].Head().MidTrial || frames[2].Head().MidTrial {
		t.Fatalf("got %d frames, or their trials are wrong", len(frames))
	}
	if slices.Equal(frames[0].(*stream.Bits).Items, frames[1].(*stream.Bits).Items) {
		t.Error("two packets are equal")
	}
	damaged := frames[3].(*stream.Bits)
	for _, i := range []int{0, 1, 99} {
		damaged.Items[i] ^= 1
	}
	for _, frame := range frames {
		frame.(*stream.Bits).SymbolBits = 2
	}
	// The first, one in the middle and the last are lost, and one comes again.
	m := measure(t, schedule, slices.Concat(frames[1:6], frames[7:11], frames[4:5], frames[11:13]))
	c := m.Count()
	if got := []int64{c.Trials, c.Bits, c.BitErrors, c.Symbols, c.SymbolErrors, c.Packets, c.PacketErrors}; !slices.Equal(got, []int64{5, 1000, 303, 500, 152, 10, 4}) {
		t.Errorf("got %+v", c)
	}
	if got := m.Counts(); got[0].Value != 3 || got[1].Value != 1 {
		t.Errorf("got %v", got)
	}
	if low, high := c.Interval(); low > 0.15 || high < 0.5 {
		t.Errorf("the interval of five trials is only %g to %g", low, high)
	}
}

func TestEndlessMeterJoinsLateAndFollowsARestart(t *testing.T) {
	frames := sent(t, "live_source", params{"packet_bits": 8, "bits": 80000})
	// One header is false, a long silence follows, and then the source starts again.
	m := measure(t, params{"packet_bits": 8, "bits": 0},
		slices.Concat(frames[100:105], frames[9000:9001], frames[106:110], frames[6000:6005], frames[:5]))
	missed := int64(1 + 6000 - 110)
	if c, counts := m.Count(), m.Counts(); c.Packets != 19+missed || c.PacketErrors != missed || counts[1].Value != 1 {
		t.Errorf("got %+v and %v", c, counts)
	}
}

func TestOneStraySlotNumberCostsNothing(t *testing.T) {
	frames := sent(t, "live_source", params{"packet_bits": 8, "bits": 8 * 9000})
	for _, c := range []struct{ bits, from, to int }{{0, 4000, 4200}, {0, 0, 200}, {8 * 3000, 0, 3000}} {
		for _, stray := range []int{0, 150, 2500, 2999, 4100, 8999} {
			for _, after := range []int{0, 1, 20} {
				own := frames[c.from:c.to]
				m := measure(t, params{"packet_bits": 8, "bits": c.bits}, slices.Concat(own[:after], frames[stray:stray+1], own[after:]))
				if count, counts := m.Count(), m.Counts(); count.PacketErrors != 0 || count.Packets < int64(len(own)-1) || counts[0].Value != 0 {
					t.Errorf("%+v with slot %d after %d packets: got %d packets, and %v", c, stray, after, count.Packets, counts)
				}
			}
		}
	}
}

func TestMissedPacketsCanCountAsGuessed(t *testing.T) {
	frames := sent(t, "live_source", params{"packet_bits": 8, "bits": 32})
	for _, frame := range frames {
		frame.(*stream.Bits).SymbolBits = 2
	}
	c := measure(t, params{"packet_bits": 8, "bits": 32, "missed": "guessed"}, slices.Concat(frames[:1], frames[2:])).Count()
	if c.Bits != 32 || c.BitErrors != 4 || c.SymbolErrors != 3 || c.PacketErrors != 1 {
		t.Errorf("got %+v", c)
	}
}

func TestMeterEndsWhenTheLastSlotPassesInSilence(t *testing.T) {
	frames := sent(t, "live_source", params{"packet_bits": 8, "bits": 24})
	silent := &stream.Bits{}
	silent.Slot = 2
	if c := measure(t, params{"packet_bits": 8, "bits": 24}, []graph.Frame{frames[0], frames[1], silent, frames[2]}).Count(); c.Packets != 3 || c.BitErrors != 8 {
		t.Errorf("got %+v", c)
	}
}

func TestPhasesArePairedWhateverIsMissed(t *testing.T) {
	// A burst is its sender and its slot. The relay sends in slot n what the source did in n-2.
	var bursts []graph.Frame
	for burst := range strings.FieldsSeq("s0 s1 s2 r2 r3 s4 -5 s6 r6 s7 r7 r8 s0 s1") {
		o := frametest.New(1).Observation(frametest.Shape(1, 2), 1, 0, 1, 1)
		o.Slot = int64(burst[1] - '0')
		if burst[0] == '-' {
			o.Resize(frametest.Shape(1, 0))
		} else {
			o.Items[0], o.Senders[strings.IndexByte("rs", burst[0])].Antennas = complex(float32(o.Slot), 0), 0
		}
		bursts = append(bursts, o)
	}
	out := graphtest.Run(t, frametest.Block(t, "live_phases", params{"turnaround_slots": 2}), graphtest.Inputs{"in": bursts})
	got := ""
	for i, direct := range out["direct"] {
		got += fmt.Sprint(" ", direct.Head().Slot, ":")
		for _, frame := range []graph.Frame{direct, out["relayed"][i]} {
			if items := frame.(*stream.Observation).Items; len(items) == 0 {
				got += "-"
			} else {
				got += fmt.Sprint(real(items[0]))
			}
		}
	}
	if want := " 0:02 1:13 2:2- 3:-- 4:46 5:-7 6:68 7:7- 0:0- 1:1-"; !strings.HasPrefix(got, want[:len(want)-10]) || !strings.HasSuffix(got, want[len(want)-10:]) {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestShortPacketsAreRefused(t *testing.T) {
	frametest.Refuses(t, "same packet_bits", "live_meter", params{"packet_bits": 101}, frametest.In(sent(t, "live_source", schedule)[0]))
	frametest.Refuses(t, "use at least 152", "live_file_source", params{"path": "x", "packet_bits": 151}, nil)
}

func TestFileIsWrittenWholeOrNotAtAll(t *testing.T) {
	dir, text := t.TempDir(), bytes.Repeat([]byte("relay "), 500)
	from, to := filepath.Join(dir, "from"), filepath.Join(dir, "to")
	if err := os.WriteFile(from, text, 0o644); err != nil {
		t.Fatal(err)
	}
	frames := sent(t, "live_file_source", params{"path": from, "packet_bits": 403, "packets": 4, "idle_slots": 1})
	sink := frametest.Block(t, "live_file_sink", params{"path": to, "packet_bits": 403})
	graphtest.Run(t, sink, graphtest.Inputs{"in": frames[40:]})
	_, err := graphtest.RunErr(sink, graphtest.Inputs{"in": frames[:40]})
	if err == nil || !strings.Contains(err.Error(), "62 of the file's 94 packets are missing") {
		t.Errorf("a part of the file gives %v", err)
	}
	got, _ := os.ReadFile(to)
	if left, _ := os.ReadDir(dir); !bytes.Equal(got, text) || len(left) != 2 {
		t.Errorf("the file has %d bytes, and its folder %d files", len(got), len(left))
	}
}
