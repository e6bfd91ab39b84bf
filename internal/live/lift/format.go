package lift

import (
	"maps"
	"slices"

	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/blocks/relay"
	"github.com/coopwave/coopwave/blocks/stbc"
	"github.com/coopwave/coopwave/dsp/spacetime"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/live/tdma"
	"github.com/coopwave/coopwave/internal/phy/burst"
)

const (
	// Every format has leastNumbers sender numbers, and none more than mostNumbers.
	leastNumbers, mostNumbers = 4, 8
	mostSoundings             = 14
	// A format for one sender has half the energy in its header and training. It misses more bursts in deep fades,
	// which costs a relay network about 0.4 dB.
	leastSenders = 2
	// leanPreamble is in periods.
	leanPreamble = 5
	// fixedGainBackoffDB leaves room for a fixed amplifier, whose bursts are up to 10 dB above its mean power.
	fixedGainBackoffDB = 20
)

// chooseFormat finds the shortest burst that holds what every sender sends, and then applies the user's choices.
func (n *network) chooseFormat() {
	tx := graph.Make[ofdm.Tx]()
	format := &tx.Format
	format.MaxSenders, format.Soundings, format.BlockSlots = leastSenders, 1, 1
	format.PreamblePeriods = leanPreamble
	for _, p := range n.phases {
		format.MaxSenders = max(format.MaxSenders, len(p.transmissions))
		for _, t := range p.transmissions {
			if !p.isControl() {
				n.checkBurst(t)
				format.Soundings = max(format.Soundings, n.soundings(t))
			}
		}
	}
	for _, name := range n.names {
		switch block := n.blocks[name].(type) {
		case *stbc.Encoder:
			format.BlockSlots = max(format.BlockSlots, spacetime.Named(block.Code).Slots)
		case *stbc.Rearranger:
			format.BlockSlots = max(format.BlockSlots, spacetime.Named(block.Code).Slots)
		case *relay.Relay:
			if block.Amplifier == "fixed" && block.Protocol != "df" {
				format.BackoffDB = fixedGainBackoffDB
			}
		}
	}
	for format.MaxSenders <= mostNumbers && !n.numberSenders(format.MaxSenders) {
		format.MaxSenders++
	}
	if format.MaxSenders > mostNumbers {
		n.refuse("", "a station would have to tell more than %d bursts of a slot apart, which is the modem's limit; use fewer relays or rounds", mostNumbers)
		return
	}
	least := *format
	for _, name := range slices.Sorted(maps.Keys(n.Modem)) {
		param, err := graph.TypeOf(tx).Param(name)
		if err == nil {
			err = param.Set(tx, n.Modem[name])
		}
		if err != nil {
			n.refuse("", "modem.%s: %v", name, err)
		}
	}
	switch err := tx.Check(); {
	case err != nil:
		n.refuse("", "modem: %v", err)
	case format.Soundings < least.Soundings:
		n.refuse("", "modem.soundings: the senders' antennas and reports need at least %d", least.Soundings)
	case !n.numberSenders(format.MaxSenders):
		n.refuse("", "modem.max_senders: %d cannot tell this network's senders apart; use %d", format.MaxSenders, least.MaxSenders)
	}
	n.format = *format
}

func (n *network) checkBurst(t *transmission) {
	switch sent := n.seen[t.from]; {
	case sent.length > burst.MaxLength:
		n.refuse(t.from.Block, "it sends %d symbols, but a burst holds at most %d; send shorter packets", sent.length, burst.MaxLength)
	case sent.antennas > burst.MaxAntennas || sent.columns > burst.MaxColumns:
		n.refuse(t.from.Block, "it has %d antennas and %d code columns, but the modem takes at most %d and %d; use fewer",
			sent.antennas, sent.columns, burst.MaxAntennas, burst.MaxColumns)
	case n.soundings(t) > mostSoundings:
		n.refuse(t.from.Block, "its antennas and report need %d soundings, but a burst has at most %d; use fewer antennas", n.soundings(t), mostSoundings)
	case len(n.signals(t)) < len(sent.signals):
		n.warn(t.from.Block, "it mixes %d signals, but a burst reports the gains of %d; on the air the others count as noise",
			len(sent.signals), len(n.signals(t)))
	}
}

// signals returns those whose gains a transmission reports, with their ages in place of slots.
func (n *network) signals(t *transmission) []graph.Signal {
	if t.phase.isControl() {
		return nil
	}
	sent := n.seen[t.from]
	return sent.signals[:min(len(sent.signals), max(1, burst.MaxColumns/max(1, sent.columns)))]
}

// reportsPacketSNR reports whether a transmission must spend a sounding on what only a selector reads.
func (n *network) reportsPacketSNR(t *transmission) bool {
	selects := slices.ContainsFunc(n.names, func(name string) bool { return is[*relay.Selector](n, name) })
	return selects && !t.phase.isControl() && n.seen[t.from].packetSNR && !n.seen[t.from].snr
}

func (n *network) soundings(t *transmission) int {
	sent, signals := n.seen[t.from], len(n.signals(t))
	header := burst.Header{
		Antennas:     sent.antennas,
		SNR:          sent.snr || n.reportsPacketSNR(t),
		SymbolNoise:  sent.symbolNoise,
		AntennaNoise: sent.otherNoise || signals < len(sent.signals),
	}
	if signals > 1 {
		return header.Soundings() + signals*sent.columns
	}
	return header.Soundings() + sent.soundedColumns
}

func (n *network) symbols(p *phase) (symbols int) {
	if p.isControl() {
		return tdma.ControlSymbols
	}
	for _, t := range p.transmissions {
		symbols = max(symbols, n.seen[t.from].length)
	}
	return symbols
}

// numberSenders reports whether a format for so many simultaneous senders has enough numbers. It spreads the numbers
// evenly, since real radios also hear stations that the experiment leaves out of their reach.
func (n *network) numberSenders(simultaneous int) bool {
	var numbered []*transmission
	uses := make([]int, 1+max(leastNumbers, simultaneous))
	for _, p := range n.phases {
		for _, t := range p.transmissions {
			t.number = 0
			for number := 1; number < len(uses); number++ {
				clashes := func(other *transmission) bool {
					if other.phase == p {
						return (other.number-number)%simultaneous == 0
					}
					return other.number == number && n.shareListener(t.station, other.station)
				}
				if !slices.ContainsFunc(numbered, clashes) && (t.number == 0 || uses[number] < uses[t.number]) {
					t.number = number
				}
			}
			if t.number == 0 {
				return false
			}
			uses[t.number]++
			numbered = append(numbered, t)
		}
	}
	return true
}

func (n *network) shareListener(a, b *station) bool {
	return slices.ContainsFunc(n.stations, func(s *station) bool { return n.reaches(a, s) && n.reaches(b, s) })
}
