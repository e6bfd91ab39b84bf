// Package arc detects the packets of alternate relaying, after H. Mostafa's thesis on it, chapters 3 and 4.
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

// look is the five planes y1, h1, g1, y2, g2 that any number of antennas reduce to. The pair (b, a) has the
// log-likelihood -|y1 - h1·a - g1·b|² - |y2 - g2·b|². One antenna has only the first three.
type look struct {
	values []complex64
	planes int
	// given is how much of the planes h1 and g1 is filled in. It is less than all only until spread is called.
	given int
}

const (
	planeY1 = iota
	planeH1
	planeG1
	planeY2
	planeG2
	lookPlanes
)

func (l look) plane(i int) []complex64 { return rows.Plane(l.values, i, l.size()) }

// second returns the plane y2 or g2, or nothing if there is one antenna.
func (l look) second(i int) []complex64 {
	if i >= l.planes {
		return nil
	}
	return l.plane(i)
}

func (l look) size() int { return len(l.values) / l.planes }

// spread fills in the gains that were given for one row.
func (l *look) spread() {
	rows.Repeat(l.plane(planeH1), l.given)
	rows.Repeat(l.plane(planeG1), l.given)
	l.given = l.size()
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

	// looks has one look for all antennas, or one for each if they are chained.
	looks []look
	// These have a plane for each label, but bitPriors one for each bit.
	forward, metrics, priors, bitPriors []float32
	// terms has the planes of kernel.PSKTerms.
	terms   []float32
	choices []uint8
}

// Reset makes the slot a silent one.
func (s *Slot) Reset() {
	s.Source, s.Relay, s.Truth, s.Before, s.Bits, s.looks = false, false, s.Truth[:0], s.Before[:0], s.Bits[:0], s.looks[:0]
}

// Hear takes a plane of y for each antenna. So do h and g, but with one antenna or chained ones, a gain that does not
// change needs only a row.
func (s *Slot) Hear(y, h, g []complex64, antennas int, noise float32, chained bool) {
	n, scale := len(y)/antennas, float32(1/math.Sqrt(float64(noise)))
	if antennas > 1 && !chained {
		l := &rows.Resize(&s.looks, 1)[0]
		l.planes, l.given = lookPlanes, n
		kernel.Triangularize(rows.Resize(&l.values, l.planes*n), y, h, g, scale)
		return
	}
	for i := range rows.Resize(&s.looks, antennas) {
		l := &s.looks[i]
		l.planes, l.given = planeY2, len(h)/antennas
		rows.Resize(&l.values, l.planes*n)
		for plane, values := range [...][]complex64{planeY1: y, planeH1: h, planeG1: g} {
			given := len(values) / antennas
			kernel.Scale(l.plane(plane)[:given], rows.Plane(values, i, given), complex(scale, 0))
		}
	}
}

// spread readies slots, which may be nil, for kernels that take whole planes of gains.
func spread(slots ...*Slot) {
	for _, s := range slots {
		for i := 0; s != nil && i < len(s.looks); i++ {
			s.looks[i].spread()
		}
	}
}

// fillLike gives a slot in which nothing was heard as many looks as another, all without gain.
func (s *Slot) fillLike(other *Slot) {
	if len(s.looks) == 0 {
		for i := range rows.Resize(&s.looks, len(other.looks)) {
			s.looks[i].planes, s.looks[i].given, s.Steady = planeY2, other.looks[i].size(), true
			rows.Zeros(&s.looks[i].values, planeY2*other.looks[i].size())
		}
	}
}

// hasPacket reports whether the source's packet of a slot was heard, then or from a relay in the next, which
// may be nil.
func hasPacket(s, next *Slot) bool { return s.Source || next != nil && next.Relay }
