package live

import (
	"bytes"
	"fmt"
	"sync"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

func init() {
	graph.Register[Meter]("live_meter", "Counts bit, symbol and packet errors against a live_source. It regenerates each packet from the seed and the slot number. Every bit of a missed packet counts as an error. A finite test counts from slot 0, and an endless one from the first packet received.")
	graph.Explain[Meter](`{"type": "live_meter", "packet_bits": 1056, "bits": 1e6}`,
		"BER = (bit errors in received packets + missed·packet_bits) / ((received + missed)·packet_bits)")
}

// maxJump is the largest jump in packet numbers that one header can cause. A corrupted slot number could
// otherwise count millions of packets as missed, so a larger jump needs a second packet to confirm it.
const maxJump = 1 << 12

// Meter compares packets with a [Pattern].
type Meter struct {
	In graph.In[*stream.Bits] `port:"in" doc:"The demodulated or decoded bits, in the order of their slots. Padding past the end of a packet is ignored."`
	Pattern

	stopping <-chan struct{}
	sent     []uint8
	// next is the packet that is due, or -1 before an endless test has begun.
	next int64
	// jumpedTo is the previous packet if it was out of sequence, and otherwise -maxJump, which confirms nothing.
	jumpedTo   int64
	symbolBits int

	mutex           sync.Mutex
	finished, trial meter.Count
	missed, stray   int64
}

// Start clears the count.
func (m *Meter) Start(env *graph.Env) error {
	m.Reset()
	m.start(env)
	m.stopping = env.Stopping
	m.next = 0
	m.jumpedTo = -maxJump
	m.symbolBits = 1
	if m.total == endless {
		m.next = -1
	}
	return nil
}

// Reset implements [graph.Resetter].
func (m *Meter) Reset() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.finished, m.trial = meter.Count{}, meter.Count{}
	m.missed, m.stray = 0, 0
}

// Work implements [graph.Block].
func (m *Meter) Work() error {
	in := m.In.Frame()
	packet, isPacket := m.packetIn(in.Slot)
	if in.Size() == 0 && isPacket && packet == m.total-1 {
		// A radio's stream has no end, so the last slot passing in silence must end the test.
		return graph.ErrDone
	}
	if in.Size() == 0 || !isPacket {
		return nil
	}
	if err := checkPacket(in, m.PacketBits); err != nil {
		return err
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if !m.follow(packet) {
		m.stray++
		return nil
	}
	m.symbolBits = max(1, in.SymbolBits)
	m.missUntil(packet)
	m.fill(rows.Resize(&m.sent, m.PacketBits), in.Slot)
	m.add(countErrors(m.sent, in.Items[:m.PacketBits], m.symbolBits))
	if m.next == m.total {
		return graph.ErrDone
	}
	return nil
}

func checkPacket(in *stream.Bits, packetBits int) error {
	if in.Lanes != 1 || in.Antennas != 1 || in.Length < packetBits {
		return fmt.Errorf("slot %d has %s, but a packet is one lane of %d bits; give the sender and the receiver the same packet_bits and modulation",
			in.Slot, in.Describe(), packetBits)
	}
	return nil
}

// follow reports whether a packet is to be counted. A packet that is out of sequence is not.
// An endless test resynchronizes when two packets in a row agree on a new position, as they do after a long
// outage or a restart of the source.
func (m *Meter) follow(packet int64) bool {
	if m.total != endless {
		return packet >= m.next && packet < m.total
	}
	confirmed := packet > m.jumpedTo && packet < m.jumpedTo+maxJump
	if m.next < 0 || confirmed && packet < m.next {
		m.endTrial()
		m.next = packet
	}
	if packet < m.next || packet > m.next+maxJump && !confirmed {
		m.jumpedTo = packet
		return false
	}
	m.jumpedTo = -maxJump
	return true
}

func countErrors(sent, received []uint8, symbolBits int) (bits, symbols int) {
	if bytes.Equal(sent, received) {
		return 0, 0
	}
	lastWrong := -1
	for i, bit := range sent {
		if bit == received[i] {
			continue
		}
		bits++
		if i/symbolBits != lastWrong {
			symbols++
			lastWrong = i / symbolBits
		}
	}
	return bits, symbols
}

// missUntil counts every packet that was due before this one as wholly wrong.
func (m *Meter) missUntil(packet int64) {
	for m.next < packet {
		m.missed++
		m.add(m.PacketBits, rows.Groups(m.PacketBits, m.symbolBits))
	}
}

// add counts the packet that is due.
func (m *Meter) add(bitErrors, symbolErrors int) {
	m.trial.Bits += int64(m.PacketBits)
	m.trial.BitErrors += int64(bitErrors)
	m.trial.Symbols += int64(rows.Groups(m.PacketBits, m.symbolBits))
	m.trial.SymbolErrors += int64(symbolErrors)
	m.trial.Packets++
	if bitErrors > 0 {
		m.trial.PacketErrors++
	}
	m.next++
	if m.next%int64(m.PerTrial) == 0 {
		m.endTrial()
	}
}

func (m *Meter) endTrial() {
	m.finished = m.finished.Plus(asOneTrial(m.trial))
	m.trial = meter.Count{}
}

func asOneTrial(c meter.Count) meter.Count {
	if c.Packets > 0 {
		c.Trials = 1
		c.BitSpread.Record(c.Bits, []int64{c.BitErrors})
		c.SymbolSpread.Record(c.Symbols, []int64{c.SymbolErrors})
		c.PacketSpread.Record(c.Packets, []int64{c.PacketErrors})
	}
	return c
}

// Flush counts the packets that never came, unless the run was stopped before they were due.
func (m *Meter) Flush() error {
	for m.total != endless && m.next < m.total {
		select {
		case <-m.stopping:
			return nil
		default:
			m.mutex.Lock()
			m.missUntil(min(m.total, m.next+maxJump))
			m.mutex.Unlock()
		}
	}
	return nil
}

// Count returns the totals of the current or last run. It may be called while the graph runs.
func (m *Meter) Count() meter.Count {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return m.finished.Plus(asOneTrial(m.trial))
}

// Counts implements [graph.Reporter].
func (m *Meter) Counts() []graph.Count {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return []graph.Count{{Name: "missed_packets", Value: m.missed}, {Name: "stray_packets", Value: m.stray}}
}
