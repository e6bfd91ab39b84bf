package lift

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

const (
	// leastSlots are rehearsed beyond what the delays take, and no more than mostSlots in all.
	leastSlots       = 12
	mostSlots        = 4096
	longestRehearsal = time.Minute
)

// sighting is a block that notes what an output gives.
type sighting struct {
	In    graph.In[graph.Frame] `port:"in"`
	slots int

	// active says for each slot whether it was not silent.
	active           []bool
	length, antennas int
	// signals have their age in place of a slot.
	signals []graph.Signal
	// columns counts those of the space-time code, and soundedColumns those whose mix needs a sounding.
	columns, soundedColumns int
	// These say what the reports held. otherNoise is antenna noise that is no other signal.
	snr, packetSNR, symbolNoise, otherNoise bool
	symbolBits                              int
}

func (s *sighting) Work() error {
	head := s.In.Frame().Head()
	s.active = append(s.active, head.Size() > 0)
	if head.Size() > 0 {
		s.length = max(s.length, head.Length)
		s.antennas = max(s.antennas, head.Antennas)
		s.noteSignal(head.Signal)
		switch frame := s.In.Frame().(type) {
		case *stream.Samples:
			s.noteReport(&frame.Report, frame.Antennas)
		case *stream.Bits:
			s.symbolBits = frame.SymbolBits
			s.packetSNR = len(frame.SNR) > 0
		}
	}
	if len(s.active) == s.slots {
		return graph.ErrDone
	}
	return nil
}

func (s *sighting) noteSignal(signal graph.Signal) {
	if signal.HasName() {
		signal.Slot = int64(len(s.active)-1) - signal.Slot
	}
	s.signals = appendNew(s.signals, signal)
}

func (s *sighting) noteReport(report *stream.Report, antennas int) {
	s.snr = s.snr || !report.SNR.Empty()
	s.packetSNR = s.packetSNR || len(report.PacketSNR) > 0
	s.symbolNoise = s.symbolNoise || !report.SymbolNoise.Empty()
	s.otherNoise = s.otherNoise || !report.AntennaNoise.Empty() && len(report.Parts) == 0
	for _, part := range report.Parts {
		if part.Noise == 0 && part.Signal.HasName() && part.Mix.Planes() == report.Mix.Planes() {
			s.noteSignal(part.Signal)
		} else {
			s.otherNoise = true
		}
	}
	if report.Mix.Empty() {
		s.columns = max(s.columns, antennas)
		return
	}
	s.columns = max(s.columns, report.Mix.Planes()/antennas)
	s.soundedColumns = max(s.soundedColumns, soundedColumns(&report.Mix, antennas))
}

// soundedColumns returns the columns that a mix uses, or 0 if each antenna sends one column as it is.
func soundedColumns(mix *stream.Track[complex64], antennas int) int {
	differs := func(plane int, from complex64) bool {
		return slices.ContainsFunc(mix.Plane(plane), func(gain complex64) bool { return gain != from })
	}
	columns := mix.Planes() / antennas
	var used []int
	planes, weighted := 0, false
	for plane := range mix.Planes() {
		if differs(plane, 0) {
			used = appendNew(used, plane%columns)
			planes++
			weighted = weighted || differs(plane, 1)
		}
	}
	if !weighted && planes == antennas {
		return 0
	}
	return len(used)
}

// overlaps reports whether both were active in any slot.
func (s *sighting) overlaps(other *sighting) bool {
	for slot := range min(len(s.active), len(other.active)) {
		if s.active[slot] && other.active[slot] {
			return true
		}
	}
	return false
}

func outputOf(block string) graph.Endpoint { return graph.Endpoint{Block: block, Port: "out"} }

// watched returns the outputs of which the later steps need to know.
func (n *network) watched() (outputs []graph.Endpoint) {
	for _, c := range n.connections {
		if n.isChannel(c.To.Block) && c.To.Port == "in" {
			outputs = append(outputs, c.From, outputOf(c.To.Block))
			if gated, ok := n.beforeGate(c.From); ok {
				outputs = append(outputs, gated)
			}
		} else if n.isMeter(c.To.Block) && c.To.Port == "received" {
			outputs = append(outputs, c.From)
		}
	}
	return outputs
}

// rehearse runs the blocks that lead to the watched outputs. So it writes no file that the experiment's sinks would.
func (n *network) rehearse() {
	part := &graph.Graph{QueueFrames: n.built.Graph.QueueFrames}
	n.seen = map[graph.Endpoint]*sighting{}
	slots := n.rehearsedSlots()
	runs := map[string]bool{}
	var ends []string
	for _, output := range n.watched() {
		if n.seen[output] != nil {
			continue
		}
		n.seen[output] = &sighting{slots: slots}
		end := fmt.Sprint("sighting ", len(ends))
		ends = append(ends, end)
		part.Add(end, n.seen[output])
		part.Connect(output.String(), end)
		for _, name := range n.upstream(output.Block, func(c graph.Connection) bool { return !runs[c.From.Block] }) {
			runs[name] = true
		}
	}
	for _, name := range n.names {
		if runs[name] {
			part.Add(name, n.blocks[name])
			for _, c := range n.into[name] {
				part.Connect(c.From.String(), c.To.String())
			}
		}
	}
	ctx, cancel := context.WithTimeout(context.Background(), longestRehearsal)
	defer cancel()
	err := part.Run(ctx, graph.RunOptions{Until: ends, Endless: true, Untimed: true})
	switch failure, inBlock := errors.AsType[*graph.BlockError](err); {
	case errors.Is(err, context.DeadlineExceeded):
		n.refuse("", "its first %d slots took over %v, and they must run to show what each station sends; see that its sources send", slots, longestRehearsal)
	case inBlock:
		n.refuse(failure.Block, "%v", failure.Err)
	case err != nil:
		n.refuse("", "%v", err)
	}
}

// rehearsedSlots lets every delay pass, and every slot_gate have its turn.
func (n *network) rehearsedSlots() int {
	slots := int64(leastSlots)
	for _, block := range n.blocks {
		if delay, ok := block.(*graph.Delay); ok {
			slots += int64(delay.Slots)
		} else if period, ok := valueOf(block, "period").(int64); ok {
			slots += period
		}
	}
	return int(min(slots, mostSlots))
}
