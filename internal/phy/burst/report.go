package burst

import (
	"math"

	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
)

// Report is what a sender says about each data subcarrier. It is sent in soundings as analogue values, so a weak
// link makes it noisy but cannot make it undecodable. A plane has a value for each subcarrier.
type Report struct {
	// Mix has the plane antenna·Columns + column, if Header.Sounded.
	Mix []complex64
	// Levels has a plane for each ratio of noise to signal that the header announces: 1/SNR, the
	// symbol noise, and the noise of each antenna.
	Levels []float32
}

// A level is sent as a phase that is linear in decibels: 0 at middleLevelDB, and a full turn for levelTurnDB, which
// makes 5° a decibel. Levels are clipped to ±levelRangeDB about the middle, or ±150°. The remaining 60° keep noise
// from wrapping one extreme into the other.
const (
	middleLevelDB = -15
	levelRangeDB  = 30
	levelTurnDB   = 72
)

func levelToCell(level float32) complex64 {
	db := 10*math.Log10(float64(level)) - middleLevelDB
	if math.IsNaN(db) {
		db = levelRangeDB
	}
	return complex64(phasor(min(max(db, -levelRangeDB), levelRangeDB) / levelTurnDB))
}

func cellToLevel(cell complex128) float32 {
	db := turnsOf(cell) * levelTurnDB
	return dsp.PowerFromDB(middleLevelDB + min(max(db, -levelRangeDB), levelRangeDB))
}

// ExtendMix fills in a plane of the mix on the subcarriers that a packet of so many symbols leaves empty. It goes on
// with the phase slope of those in use, which is their delay. A kink would make the receiver fit many polynomials to
// the sounding, and so keep much of its noise.
func (l *Layout) ExtendMix(mix []complex64, length int) {
	used := rows.Groups(length, l.Run(length))
	var step complex128
	for i := 1; i < used; i++ {
		if l.data[i]-l.data[i-1] == 1 {
			step += complex128(product(mix[i], conj(mix[i-1])))
		}
	}
	slope, last := turnsOf(step), used-1
	for i := used; i < len(mix); i++ {
		mix[i] = product(mix[last], complex64(phasor(slope*float64(l.data[i]-l.data[last]))))
	}
}
