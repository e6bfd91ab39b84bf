// Package spacetime encodes and decodes linear space-time block codes (STBC), sent by one node or spread
// over relays that forward noise along with the symbols.
//
// A [Model] describes one received block as y = H·x + noise, with the noise covariance K. A [Combiner] joins any
// number of them. Maximum-ratio combining (MRC), Alamouti's combiner and ML detection under coloured noise
// are all that one computation. To combine the observations of a flowgraph, use package blocks/receive.
package spacetime

import (
	"math"
	"math/cmplx"
	"slices"
)

// cell is one entry of a code matrix: factor times a symbol or its conjugate. The zero cell is an
// antenna that stays off.
type cell struct {
	factor    complex64
	symbol    int // counted from 0
	conjugate bool
}

// Code is a matrix with a row for each time slot and a column for each transmit antenna. It is
// read-only.
type Code struct {
	Name string
	// Slots, Columns and Symbols are the matrix's size and the number of symbols that it carries.
	Slots, Columns, Symbols int

	cells [][]cell
	// pairs lists symbols that interfere with each other after matched filtering.
	pairs [][]int
	// staysOrthogonal says that noise on the symbols, forwarded by several relays, couples no more symbols
	// than pairs does. That holds for codes built of full Alamouti blocks.
	staysOrthogonal bool
	// Conjugating these slots and symbols makes the received block linear in the symbols.
	conjugateSlot, conjugateSymbol []bool
}

// s is the entry for symbol i, counted from 1 as in the papers.
func s(i int) cell { return cell{factor: 1, symbol: i - 1} }

func (e cell) neg() cell { return e.times(-1) }

func (e cell) times(factor complex64) cell {
	e.factor *= factor
	return e
}

func (e cell) conj() cell {
	e.factor, e.conjugate = complex(real(e.factor), -imag(e.factor)), !e.conjugate
	return e
}

var off cell

// rotated turns symbol i by 45°, which gives the quasi-orthogonal code full diversity with QAM.
func rotated(i int) cell { return s(i).times(complex64(cmplx.Rect(1, math.Pi/4))) }

// None is the code of a single antenna that sends the symbols as they are.
var None = newCode(Code{Name: "none", staysOrthogonal: true}, []cell{s(1)})

var codes = []*Code{
	None,
	newCode(Code{Name: "alamouti", staysOrthogonal: true},
		[]cell{s(1), s(2)},
		[]cell{s(2).conj().neg(), s(1).conj()}),
	// Each column conjugates all its symbols or none, so a relay can send it without knowing the
	// phase of its first hop.
	newCode(Code{Name: "alamouti_transposed", staysOrthogonal: true},
		[]cell{s(1), s(2).conj().neg()},
		[]cell{s(2), s(1).conj()}),
	// Verde and Scaglione, eq. 4.3.
	newCode(Code{Name: "g3"},
		[]cell{s(1), s(2), s(3)},
		[]cell{s(2).conj().neg(), s(1).conj(), off},
		[]cell{s(3).conj().neg(), off, s(1).conj()},
		[]cell{off, s(3).conj().neg(), s(2).conj()}),
	// The rate-3/4 code of Yang, Song, No and Shin.
	newCode(Code{Name: "g3_alternate"},
		[]cell{s(1), s(2), s(3)},
		[]cell{s(2).conj().neg(), s(1).conj(), off},
		[]cell{s(3).conj(), off, s(1).conj().neg()},
		[]cell{off, s(3).conj().neg(), s(2).conj()}),
	// Their non-orthogonal scheme: Alamouti blocks A and B, arranged as [A B; B A].
	newCode(Code{Name: "quasi_orthogonal", staysOrthogonal: true, pairs: [][]int{{0, 2}, {1, 3}}},
		[]cell{s(1), s(2), rotated(3), rotated(4)},
		[]cell{s(2).conj().neg(), s(1).conj(), rotated(4).conj().neg(), rotated(3).conj()},
		[]cell{rotated(3), rotated(4), s(1), s(2)},
		[]cell{rotated(4).conj().neg(), rotated(3).conj(), s(2).conj().neg(), s(1).conj()}),
}

// Named returns the code "none", "alamouti", "alamouti_transposed", "g3", "g3_alternate" or "quasi_orthogonal".
// For any other name it returns nil.
func Named(name string) *Code {
	for _, code := range codes {
		if code.Name == name {
			return code
		}
	}
	return nil
}

func newCode(code Code, entries ...[]cell) *Code {
	code.cells, code.Slots, code.Columns = entries, len(entries), len(entries[0])
	// A symbol's first entry fixes how it is conjugated, and a known symbol fixes a slot's.
	symbolFlipped := map[int]bool{}
	for _, row := range entries {
		slotFlipped := false
		for _, e := range row {
			if flipped, known := symbolFlipped[e.symbol]; known && e != off {
				slotFlipped = flipped != e.conjugate
			}
		}
		for _, e := range row {
			if e != off {
				symbolFlipped[e.symbol] = slotFlipped != e.conjugate
			}
		}
		code.conjugateSlot = append(code.conjugateSlot, slotFlipped)
	}
	code.Symbols = len(symbolFlipped)
	for symbol := range code.Symbols {
		code.conjugateSymbol = append(code.conjugateSymbol, symbolFlipped[symbol])
	}
	return &code
}

// StackedLike returns the code with as many of its blocks, one after another, as carry the symbols of one
// block of other. It returns nil if the two codes cannot be combined.
func (c *Code) StackedLike(other *Code) *Code {
	var entries [][]cell
	for first := 0; first < other.Symbols; first += c.Symbols {
		for _, row := range c.cells {
			row = slices.Clone(row)
			for i := range row {
				if row[i] != off {
					row[i].symbol += first
				}
			}
			entries = append(entries, row)
		}
	}
	stacked := newCode(Code{Name: c.Name, staysOrthogonal: c.staysOrthogonal, pairs: c.pairs}, entries...)
	if !slices.Equal(stacked.conjugateSymbol, other.conjugateSymbol) {
		return nil
	}
	return stacked
}

// Conjugates reports whether a column holds plain symbols and whether it holds conjugated ones.
func (c *Code) Conjugates(column int) (plain, conjugated bool) {
	for _, row := range c.cells {
		if e := row[column]; e != off {
			plain, conjugated = plain || !e.conjugate, conjugated || e.conjugate
		}
	}
	return plain, conjugated
}
