package traffic

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/live"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

func TestQueueIsBoundedInTime(t *testing.T) {
	// With its record, such a datagram fills a packet.
	const slots, packetBytes = 10, 113
	var q queue
	q.reset(slots, slots*packetBytes)
	offer := func(slot int) { q.push(bytes.Repeat([]byte{byte(slot)}, 100), nil) }
	offered, sent := 0, 0
	for slot := range 200 {
		offer(slot)
		offer(slot)
		offered += 2
		// The link later slows down to a third, as if it had to repeat.
		if slot < 100 || slot%3 == 0 {
			next, _ := q.pop()
			sent++
			if waited := slot - int(next.Data[0]); waited > slots || slot > 2*slots && waited < slots-2 {
				t.Fatalf("in slot %d a datagram has waited for %d", slot, waited)
			}
		}
		if err := q.tick(); err != nil || len(q.waiting) > slots+1 {
			t.Fatalf("%d datagrams wait: %v", len(q.waiting), err)
		}
	}
	if dropped := int(q.dropped.Load()); sent+dropped+len(q.waiting) != offered {
		t.Errorf("of %d, %d are sent, %d dropped and %d wait", offered, sent, dropped, len(q.waiting))
	}
}

var schedule = live.Schedule{PacketBits: 803, PerTrial: 3, IdleSlots: 1}

func newSource(path string) *Source {
	return &Source{Path: path, Schedule: schedule, SlotLength: 1000, RateHz: 1e6, QueueMs: 100}
}

func TestIdleSourceIsSilent(t *testing.T) {
	for slot, frame := range graphtest.Run(t, newSource(""), nil)["out"] {
		if tag, _ := frame.Head().Tag("idle_ns"); frame.Head().Size() > 0 || frame.Head().Slot != int64(slot) || tag != int64(1e6) {
			t.Errorf("slot %d is %+v", slot, frame)
		}
	}
}

// eraser loses one packet, and any in an idle slot.
type eraser struct {
	In            graph.In[*stream.Bits]  `port:"in"`
	Out           graph.Out[*stream.Bits] `port:"out"`
	packets, lost int
}

func (e *eraser) Work() error {
	in := e.In.Frame()
	out := e.Out.Next(in, in.Shape)
	copy(out.Items, in.Items)
	if in.Size() > 0 {
		e.packets++
		out.Drop(0, e.packets == e.lost || in.Slot%4 == 3)
	}
	return nil
}

func TestStreamIsWrittenOnlyIfWhole(t *testing.T) {
	want := bytes.Repeat([]byte("0123456789"), 100)
	for _, c := range []struct {
		lost       int
		redundancy float64
		failure    string
	}{{0, 0, ""}, {5, 0.5, ""}, {5, 0, "1 pieces of the stream are missing"}, {14, 0, "missing"}} {
		sent, received := filepath.Join(t.TempDir(), "sent"), filepath.Join(t.TempDir(), "received")
		if err := os.WriteFile(sent, want, 0o644); err != nil {
			t.Fatal(err)
		}
		source := newSource(sent)
		source.Redundancy = c.redundancy
		var g graph.Graph
		g.Add("source", source)
		g.Add("link", &eraser{lost: c.lost})
		g.Add("sink", &Sink{Path: received, Schedule: schedule})
		g.Connect("source", "link", "sink")
		err := g.Run(t.Context(), graph.RunOptions{})
		got, _ := os.ReadFile(received)
		if c.failure == "" && (err != nil || !bytes.Equal(got, want)) || c.failure != "" && (got != nil || err == nil || !strings.Contains(err.Error(), c.failure)) {
			t.Errorf("%+v: got %d bytes and %v", c, len(got), err)
		}
	}
}
