package spacetime

import "math/cmplx"

// Move says that a slot repeats another one, times a factor.
type Move struct {
	Slot   int
	Factor complex64
}

// Rearrangement returns, for each slot of code to, which slot of code from gives these columns of it. It
// returns nil if there is none. An amplifier can do no more, as it cannot tell the symbols in a slot apart.
func Rearrangement(from, to *Code, columns []int) []Move {
	if from = from.StackedLike(to); from == nil || from.Slots != to.Slots || from.Columns != len(columns) {
		return nil
	}
	var moves []Move
slots:
	for _, row := range to.cells {
		for slot, source := range from.cells {
			if factor, ok := ratio(row, columns, source); ok {
				moves = append(moves, Move{slot, factor})
				continue slots
			}
		}
		return nil
	}
	return moves
}

// ratio returns the one factor that turns source into these columns of row.
func ratio(row []cell, columns []int, source []cell) (factor complex64, ok bool) {
	for i, column := range columns {
		want, have := row[column], source[i]
		if want == off && have == off {
			continue
		}
		if want == off || have == off || want.symbol != have.symbol || want.conjugate != have.conjugate {
			return 0, false
		}
		if factor != 0 && cmplx.Abs(complex128(want.factor-factor*have.factor)) > 1e-6 {
			return 0, false
		}
		factor = want.factor / have.factor
	}
	return factor, true
}
