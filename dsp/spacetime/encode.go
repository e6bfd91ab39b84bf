package spacetime

import (
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Encoder turns rows of symbols into columns of a code.
type Encoder struct {
	code          *Code
	lanes         int
	symbols, slot []complex64
}

// Load takes the symbols to encode and returns how many rows each column has. A last block that is
// not full repeats the last symbol, so that every entry is still a point of the constellation.
func (e *Encoder) Load(code *Code, symbols []complex64, lanes int) (length int) {
	blocks := rows.Groups(len(symbols)/lanes, code.Symbols)
	e.code, e.lanes = code, lanes
	rows.Split(rows.Resize(&e.symbols, blocks*code.Symbols*lanes), symbols, lanes, code.Symbols)
	return blocks * code.Slots
}

// Column writes what one antenna of the code sends.
func (e *Encoder) Column(dst []complex64, column int) {
	n := len(e.symbols) / e.code.Symbols
	slot := rows.Resize(&e.slot, n)
	for t, row := range e.code.cells {
		entry := row[column]
		scale(slot, rows.Plane(e.symbols, entry.symbol, n), entry.factor, entry.conjugate)
		rows.Place(dst, slot, e.lanes, t, e.code.Slots)
	}
}

// scale sets dst to factor times x or its conjugate.
func scale(dst, x []complex64, factor complex64, conjugate bool) {
	if conjugate {
		kernel.ScaleConj(dst, x, factor)
	} else {
		kernel.Scale(dst, x, factor)
	}
}
