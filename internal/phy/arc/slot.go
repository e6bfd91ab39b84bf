// Package arc detects the packets of alternate relaying (ARC), after H. Mostafa's thesis on it.
// Section and equation numbers refer to its chapters 3 and 4.
//
// Two half-duplex relays take turns while the source never stops, so a receiver hears y = h·a + g·b + noise:
// the source's symbol a, and the same position b of an earlier packet from a relay. g is zero where no relay
// forwards that packet.
package arc

import (
	"math"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// statistic is a sufficient statistic for (a, b): the planes y1, h1, g1, y2, g2 to which a QR decomposition reduces
// any number of antennas. The noise has unit variance, so the log-likelihood is
//
//	-|y1 - h1·a - g1·b|² - |y2 - g2·b|²
//
// One antenna has only the first three planes.
type statistic struct {
	values []complex64
	planes int
	// gainsFilled is how many items of h1 and g1 are set. Constant gains have one row until repeatGains is called.
	gainsFilled int
}

const (
	planeY1 = iota
	planeH1
	planeG1
	planeY2
	planeG2
	allPlanes

	oneAntennaPlanes = planeY2
)

func (stat statistic) plane(i int) []complex64 { return rows.Plane(stat.values, i, stat.size()) }

// secondRow returns the plane y2 or g2, or nothing if there is one antenna.
func (stat statistic) secondRow(i int) []complex64 {
	if i >= stat.planes {
		return nil
	}
	return stat.plane(i)
}

func (stat statistic) size() int { return len(stat.values) / stat.planes }

// repeatGains fills in the gains that were given for one row.
func (stat *statistic) repeatGains() {
	rows.Repeat(stat.plane(planeH1), stat.gainsFilled)
	rows.Repeat(stat.plane(planeG1), stat.gainsFilled)
	stat.gainsFilled = stat.size()
}

// Slot is what a receiver heard in one slot, and what it makes of the source's packet in it.
type Slot struct {
	// Source and Relay say who was on the air.
	Source, Relay bool
	// Steady says that no gain changes within the packet.
	Steady bool
	// Truth is, for a genie, the source's symbols in this slot.
	Truth []complex64
	// Before is what the relay is believed to have sent. If it is empty, all values are equally likely.
	Before []complex64
	// Bits is the decided packet, or empty if there was none.
	Bits []uint8

	// statistics has one for all antennas, or one for each if they are chained.
	statistics []statistic
	// These have a plane for each label. forward is the α of the recursion along the chain of slots.
	forward, metrics, priors []float32
	// bitPriors has a plane for each bit of a label, from the decoder.
	bitPriors []float32
	// terms has the planes of kernel.PSKTerms.
	terms []float32
	// choices has, for each source symbol, the relay symbol on its Viterbi survivor.
	choices []uint8
}

// Reset makes the slot a silent one.
func (s *Slot) Reset() {
	s.Source, s.Relay = false, false
	s.Truth = s.Truth[:0]
	s.Before = s.Before[:0]
	s.Bits = s.Bits[:0]
	s.statistics = s.statistics[:0]
}

// Hear sets what was received. y, h and g have a plane for each antenna.
// With one antenna or chained ones, constant gains need only one row.
func (s *Slot) Hear(y, h, g []complex64, antennas int, noise float32, chained bool) {
	n := len(y) / antennas
	scale := float32(1 / math.Sqrt(float64(noise)))
	if antennas > 1 && !chained {
		stat := &rows.Resize(&s.statistics, 1)[0]
		stat.planes = allPlanes
		stat.gainsFilled = n
		kernel.Triangularize(rows.Resize(&stat.values, stat.planes*n), y, h, g, scale)
		return
	}
	for i := range rows.Resize(&s.statistics, antennas) {
		stat := &s.statistics[i]
		stat.planes = oneAntennaPlanes
		stat.gainsFilled = len(h) / antennas
		rows.Resize(&stat.values, stat.planes*n)
		for plane, values := range [...][]complex64{planeY1: y, planeH1: h, planeG1: g} {
			given := len(values) / antennas
			kernel.Scale(stat.plane(plane)[:given], rows.Plane(values, i, given), complex(scale, 0))
		}
	}
}

// repeatGains readies slots, which may be nil, for kernels that take whole planes of gains.
func repeatGains(slots ...*Slot) {
	for _, s := range slots {
		if s == nil {
			continue
		}
		for i := range s.statistics {
			s.statistics[i].repeatGains()
		}
	}
}

// fillLike gives a slot in which nothing was heard as many statistics as another, all without gain.
func (s *Slot) fillLike(other *Slot) {
	if len(s.statistics) > 0 {
		return
	}
	s.Steady = true
	for i := range rows.Resize(&s.statistics, len(other.statistics)) {
		stat, size := &s.statistics[i], other.statistics[i].size()
		stat.planes = oneAntennaPlanes
		stat.gainsFilled = size
		rows.Zeros(&stat.values, stat.planes*size)
	}
}

// hasPacket reports whether the source's packet of a slot was heard, then or from a relay in the next, which
// may be nil.
func hasPacket(s, next *Slot) bool { return s.Source || next != nil && next.Relay }
