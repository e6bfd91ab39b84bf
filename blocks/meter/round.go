package meter

import (
	"bytes"
	"crypto/subtle"
	"slices"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/internal/experiment/importance"
)

// round holds the trials under way, one in each lane.
type round struct {
	bits, symbols, packets tally
	// outages has the packets that came with an SNR as its units.
	outages tally
	// extraSlots has the chances of an extra slot as its units: one for each packet and connection.
	extraSlots tally
	// wrong has a byte for each bit of the current frame, 1 where it is wrong.
	wrong []byte
}

// tally is the length that the trials share, and the errors of each.
type tally struct {
	units  int64
	errors []int64
}

func (r *round) lanes() int  { return len(r.bits.errors) }
func (r *round) empty() bool { return r.lanes() == 0 }

func (r *round) reset(lanes int) {
	r.bits.reset(lanes)
	r.symbols.reset(lanes)
	r.packets.reset(lanes)
	// These two get their lanes on first use, so that they cost nothing where they are not measured.
	r.outages.units, r.extraSlots.units = 0, 0
}

func (t *tally) reset(lanes int) {
	t.units, t.errors = 0, slices.Grow(t.errors[:0], lanes)[:lanes]
	clear(t.errors)
}

// addUnit lengthens each trial by one unit, and returns their errors.
func (t *tally) addUnit(lanes int) []int64 {
	if t.units == 0 {
		t.reset(lanes)
	}
	t.units++
	return t.errors
}

// addOutages counts the lanes whose SNR is under the threshold, or is NaN.
func (r *round) addOutages(snr []float32, threshold float32) {
	outages := r.outages.addUnit(len(snr))
	for lane, value := range snr {
		// In this form the compiler needs no branch, which fading would make unpredictable.
		outage := int64(1)
		if value >= threshold {
			outage = 0
		}
		outages[lane] += outage
	}
}

// addExtraSlots takes a bit for each lane, or none from a silent frame.
func (r *round) addExtraSlots(taken []uint8) {
	extra := r.extraSlots.addUnit(r.lanes())
	for lane, bit := range taken {
		extra[lane] += int64(bit & 1)
	}
}

// compare adds one packet to each trial.
func (r *round) compare(sent, received *stream.Bits) {
	if r.empty() {
		r.reset(sent.Lanes)
	}
	symbolBits := max(1, received.SymbolBits)
	r.bits.units += int64(sent.Length)
	r.symbols.units += int64((sent.Length + symbolBits - 1) / symbolBits)
	r.packets.units++

	size := sent.Size()
	// At low error rates, where sweeps spend their time, most frames are right.
	if bytes.Equal(sent.Items, received.Items[:size]) {
		return
	}
	r.wrong = slices.Grow(r.wrong[:0], size+wordBytes)[:size+wordBytes]
	subtle.XORBytes(r.wrong, sent.Items, received.Items[:size])
	clear(r.wrong[size:])
	if sent.Lanes == 1 {
		bitErrors, symbolErrors := countOneLane(r.wrong, sent.Length, symbolBits)
		r.addPacket(0, bitErrors, symbolErrors)
		return
	}
	for first := 0; first < sent.Lanes; first += wordBytes {
		bitErrors, symbolErrors := countEightLanes(r.wrong[first:], sent.Lanes, sent.Length, symbolBits)
		for i := range min(wordBytes, sent.Lanes-first) {
			r.addPacket(first+i, bitErrors[i], symbolErrors[i])
		}
	}
}

func (r *round) addPacket(lane int, bitErrors, symbolErrors int64) {
	r.bits.errors[lane] += bitErrors
	r.symbols.errors[lane] += symbolErrors
	r.packets.errors[lane] += min(bitErrors, 1)
}

func (r *round) tallies() *importance.Tallies {
	of := func(t tally) importance.Tally { return importance.Tally{Chances: t.units, Taken: t.errors} }
	return &importance.Tallies{
		importance.BitError: of(r.bits), importance.SymbolError: of(r.symbols), importance.PacketError: of(r.packets),
		importance.Outage: of(r.outages), importance.ExtraSlot: of(r.extraSlots),
	}
}

// addTo takes the slots that the schedule spends on each packet.
func (r *round) addTo(c *Count, slots float64) {
	trials := int64(r.lanes())
	c.Trials += trials
	c.Bits += trials * r.bits.units
	c.Symbols += trials * r.symbols.units
	c.Packets += trials * r.packets.units
	c.BitErrors += c.BitSpread.Record(r.bits.units, r.bits.errors)
	c.SymbolErrors += c.SymbolSpread.Record(r.symbols.units, r.symbols.errors)
	c.PacketErrors += c.PacketSpread.Record(r.packets.units, r.packets.errors)
	if r.outages.units > 0 {
		c.OutageSums.Record(r.outages.units, r.outages.errors)
	}
	if slots > 0 || r.extraSlots.units > 0 {
		c.ThroughputSums.Record(r.packets.units, slots, r.packets.errors)
	}
	if r.extraSlots.units > 0 {
		c.ThroughputSums.RecordExtra(r.extraSlots.units, r.extraSlots.errors, r.packets.errors)
	}
}
