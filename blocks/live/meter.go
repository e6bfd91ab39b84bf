package live

import (
	"bytes"
	"fmt"
	"sync"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/journal"
)

func init() {
	graph.Register[Meter]("live_meter", "Counts bit, symbol and packet errors against a live_source. It regenerates each packet from the seed and the slot number. By default every bit of a missed packet counts as an error. A finite test counts from slot 0, and an endless one from the first packet received.")
	graph.Explain[Meter](`{"type": "live_meter", "packet_bits": 1056, "bits": 1e6}`,
		"BER = (bit errors in received packets + missed·packet_bits) / ((received + missed)·packet_bits)")
}

const (
	// maxJump is the longest run of silent slots that is stepped through at once.
	maxJump = 1 << 12
	// shortJump is the most packets that one slot number, with no second to confirm it, can count as missed.
	shortJump = 64
)

// Meter compares packets with a [Pattern].
type Meter struct {
	In graph.In[*stream.Bits] `port:"in" doc:"The demodulated or decoded bits, in the order of their slots. Padding past the end of a packet is ignored."`
	Pattern
	Missed string `param:"missed" default:"wrong" choices:"wrong,guessed" doc:"How the bits of a missed packet count: all as wrong, or as guessed, which gets half of them right. A simulation's receiver guesses."`

	stopping <-chan struct{}
	name     string
	journal  *journal.Journal
	sent     []uint8
	// next is the packet that is due, or -1 before an endless test has begun. received counts those that have come.
	next, received int64
	// held is the previous packet if it was not the one that was due. A stray slot number looks the same as a packet
	// after an outage, until the next packet shows which it was.
	held       compared
	holding    bool
	symbolBits int

	mutex           sync.Mutex
	finished, trial meter.Count
	missed, stray   int64
}

// compared is a packet's number, and its errors.
type compared struct {
	packet                  int64
	bitErrors, symbolErrors int
}

// Start clears the count.
func (m *Meter) Start(env *graph.Env) error {
	m.name, m.journal = env.Name, journal.From(env.Context)
	m.Reset()
	m.start(env, "")
	m.stopping = env.Stopping
	m.next, m.received = 0, 0
	m.holding = false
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
	m.journal.Reset(m.name)
}

// Work implements [graph.Block].
func (m *Meter) Work() error {
	in := m.In.Frame()
	packet, isPacket := m.packetIn(in.Slot)
	if in.Size() == 0 && m.isOver(in.Slot) {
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
	if packet >= m.total {
		m.stray++
		return nil
	}
	m.symbolBits = max(1, in.SymbolBits)
	m.fill(rows.Resize(&m.sent, m.PacketBits), in.Slot)
	bitErrors, symbolErrors := countErrors(m.sent, in.Items[:m.PacketBits], m.symbolBits)
	m.follow(compared{packet, bitErrors, symbolErrors})
	if m.next == m.total {
		return graph.ErrDone
	}
	return nil
}

// isOver reports whether a silent slot ends the test. A radio's stream has no end, so the last slot passing in silence
// must. The silent slots that follow a stray burst do not: they come before any packet has been counted.
func (m *Meter) isOver(slot int64) bool {
	if m.total == endless || m.received == 0 && m.total > shortJump {
		return false
	}
	last := m.slotOf(m.total - 1)
	return slot == last || slot > last && m.holding && m.held.packet == m.total-1
}

func checkPacket(in *stream.Bits, packetBits int) error {
	if in.Lanes != 1 || in.Antennas != 1 || in.Length < packetBits {
		return fmt.Errorf("slot %d has %s, but a packet is one lane of %d bits; give the sender and the receiver the same packet_bits and modulation",
			in.Slot, in.Describe(), packetBits)
	}
	return nil
}

// follow counts a packet that is due, and holds any other back. The held packet counts if the next one lies after it.
// So a test goes on after an outage, and an endless test also after a restart of the source.
func (m *Meter) follow(c compared) {
	if m.holding {
		m.holding = false
		inSequence := c.packet >= m.next && c.packet-m.next <= shortJump
		switch ahead := m.held.packet >= m.next; {
		case c.packet <= m.held.packet, !ahead && (inSequence || m.total != endless):
			m.stray++
		case !ahead, m.next < 0 && c.packet-m.held.packet <= shortJump:
			m.endTrial()
			m.next = m.held.packet
			m.count(m.held)
		case m.next < 0:
			// Nothing confirms that an endless test began so long before.
			m.stray++
		default:
			m.count(m.held)
		}
	}
	// No packet comes after the last to confirm it.
	isLast := c.packet == m.total-1 && c.packet-m.next <= shortJump
	if c.packet == m.next || isLast {
		m.count(c)
	} else {
		m.held, m.holding = c, true
	}
}

// count adds a packet, and those that were missed before it.
func (m *Meter) count(c compared) {
	m.missUntil(c.packet)
	m.add(c.bitErrors, c.symbolErrors, false)
	m.received++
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

// missUntil counts every packet that was due before this one as missed.
func (m *Meter) missUntil(packet int64) {
	bitErrors, symbolErrors := m.PacketBits, rows.Groups(m.PacketBits, m.symbolBits)
	if m.Missed == "guessed" {
		bitErrors -= bitErrors / 2
		symbolErrors -= symbolErrors >> m.symbolBits
	}
	for m.next < packet {
		m.missed++
		m.add(bitErrors, symbolErrors, true)
	}
}

// add counts the packet that is due.
func (m *Meter) add(bitErrors, symbolErrors int, missed bool) {
	m.trial.Bits += int64(m.PacketBits)
	m.trial.BitErrors += int64(bitErrors)
	m.trial.Symbols += int64(rows.Groups(m.PacketBits, m.symbolBits))
	m.trial.SymbolErrors += int64(symbolErrors)
	m.trial.Packets++
	if bitErrors > 0 {
		m.trial.PacketErrors++
	}
	if m.journal.KeepsTrials() {
		packet := journal.Packet{Slot: m.slotOf(m.next), Bits: int64(m.PacketBits), BitErrors: int64(bitErrors), Missed: missed}
		m.journal.Counted(m.name, packet, journal.Count(asOneTrial(m.trial)))
	}
	m.next++
	if m.next%int64(m.PerTrial) == 0 {
		m.endTrial()
	}
}

func (m *Meter) endTrial() {
	m.finished = m.finished.Plus(asOneTrial(m.trial))
	m.trial = meter.Count{}
	m.journal.EndTrial(m.name)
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
	m.release()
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

// release settles the packet that is held when the input ends. It counts if that adds few missed packets, or only
// those of a finite test that has run to its end.
func (m *Meter) release() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if !m.holding {
		return
	}
	m.holding = false
	if m.next < 0 {
		m.next = m.held.packet
	}
	complete := m.total != endless
	select {
	case <-m.stopping:
		complete = false
	default:
	}
	if jump := m.held.packet - m.next; jump >= 0 && (jump <= shortJump || complete) {
		m.count(m.held)
	} else {
		m.stray++
	}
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
