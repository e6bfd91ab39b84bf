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

// longestLeap, in packets, is the most that is taken for a gap on the word of one header.
const longestLeap = 1 << 12

// Meter compares packets with a [Pattern].
type Meter struct {
	In graph.In[*stream.Bits] `port:"in" doc:"The demodulated or decoded bits, in the order of their slots. Padding past the end of a packet is ignored."`
	Pattern

	stopping <-chan struct{}
	sent     []uint8
	// next is the packet that is due, or -1 before an endless test has begun. leap is the last packet, if that was
	// far from it.
	next, leap int64
	symbolBits int

	mutex           sync.Mutex
	finished, trial meter.Count
	missed, stray   int64
}

// Start clears the count.
func (m *Meter) Start(env *graph.Env) error {
	m.Reset()
	m.start(env)
	m.stopping, m.next, m.leap, m.symbolBits = env.Stopping, 0, -longestLeap, 1
	if m.total == endless {
		m.next = -1
	}
	return nil
}

// Reset implements [graph.Resetter].
func (m *Meter) Reset() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.finished, m.trial, m.missed, m.stray = meter.Count{}, meter.Count{}, 0, 0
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

// follow reports whether a packet is to be counted. One that is out of order is not, unless the one before it
// shows that an endless test has gone on from there: after a long silence, or with a source that was restarted.
func (m *Meter) follow(packet int64) bool {
	if m.total != endless {
		return packet >= m.next && packet < m.total
	}
	confirmed := packet > m.leap && packet < m.leap+longestLeap
	if m.next < 0 || confirmed && packet < m.next {
		m.endTrial()
		m.next = packet
	}
	if packet < m.next || packet > m.next+longestLeap && !confirmed {
		m.leap = packet
		return false
	}
	m.leap = -longestLeap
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
			symbols, lastWrong = symbols+1, i/symbolBits
		}
	}
	return bits, symbols
}

func (m *Meter) missUntil(packet int64) {
	for m.next < packet {
		m.missed++
		m.add(m.PacketBits, rows.Groups(m.PacketBits, m.symbolBits))
	}
}

// add counts the packet that is due.
func (m *Meter) add(bitErrors, symbolErrors int) {
	t := &m.trial
	t.Bits, t.Symbols, t.Packets = t.Bits+int64(m.PacketBits), t.Symbols+int64(rows.Groups(m.PacketBits, m.symbolBits)), t.Packets+1
	t.BitErrors, t.SymbolErrors, t.PacketErrors = t.BitErrors+int64(bitErrors), t.SymbolErrors+int64(symbolErrors), t.PacketErrors+int64(min(1, bitErrors))
	m.next++
	if m.next%int64(m.PerTrial) == 0 {
		m.endTrial()
	}
}

func (m *Meter) endTrial() { m.finished, m.trial = m.finished.Plus(asOneTrial(m.trial)), meter.Count{} }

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
			m.missUntil(min(m.total, m.next+longestLeap))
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
