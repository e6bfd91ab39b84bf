package burst

import (
	"math"

	"github.com/coopwave/coopwave/dsp"
)

// Report is what a sender says about each data subcarrier. It travels in soundings as analogue values,
// so it grows coarse with the link instead of failing. A plane has a value for each subcarrier.
type Report struct {
	// Mix has the plane antenna·Columns + column, if Header.Sounded.
	Mix []complex64
	// Levels has a plane for each ratio of noise to signal that the header announces: 1/SNR, the
	// symbol noise, and the noise of each antenna.
	Levels []float32
}

// A level is sent as a phase that is linear in decibels. Its range leaves a sixth of the circle free, so
// that noise does not turn one extreme into the other.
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
	return dsp.PowerFromDB(middleLevelDB + min(max(turnsOf(cell)*levelTurnDB, -levelRangeDB), levelRangeDB))
}
