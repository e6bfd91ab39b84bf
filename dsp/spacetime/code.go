// Package spacetime encodes and decodes linear space-time block codes, sent by one node or spread
// over relays that forward noise along with the symbols.
package spacetime

import (
	"math"
	"math/cmplx"
	"slices"
)

// Entry is one cell of a code matrix: Factor times a symbol or its conjugate. The zero Entry is an
// antenna that stays off.
type Entry struct {
	Factor    complex64
	Symbol    int // counted from 0
	Conjugate bool
}

// Code is a matrix with a row for each time slot and a column for each transmit antenna. It is
// read-only.
type Code struct {
	Name    string
	Entries [][]Entry
	// Slots, Columns and Symbols are the matrix's size and the number of symbols that it carries.
	Slots, Columns, Symbols int
	// Pairs lists symbols that interfere with each other after matched filtering.
	Pairs [][]int
	// closed says that noise on the symbols, forwarded by several relays, couples no more symbols
	// than Pairs does. That holds for codes built of full Alamouti blocks.
	closed bool

	// Conjugating these slots and symbols makes the received block linear in the symbols.
	conjugateSlot, conjugateSymbol []bool
}

// s is the entry for symbol i, counted from 1 as in the papers.
func s(i int) Entry { return Entry{Factor: 1, Symbol: i - 1} }

func (e Entry) neg() Entry { return e.times(-1) }

func (e Entry) times(factor complex64) Entry {
	e.Factor *= factor
	return e
}

func (e Entry) conj() Entry {
	e.Factor, e.Conjugate = complex(real(e.Factor), -imag(e.Factor)), !e.Conjugate
	return e
}

var off Entry

// rotated turns symbol i by 45°, which gives the quasi-orthogonal code full diversity with QAM.
func rotated(i int) Entry { return s(i).times(complex64(cmplx.Rect(1, math.Pi/4))) }

// None is the code of a single antenna that sends the symbols as they are.
var None = newCode(Code{Name: "none", closed: true}, []Entry{s(1)})

var codes = []*Code{
	None,
	newCode(Code{Name: "alamouti", closed: true},
		[]Entry{s(1), s(2)},
		[]Entry{s(2).conj().neg(), s(1).conj()}),
	// Each column conjugates all its symbols or none, so a relay can send it without knowing the
	// phase of its first hop.
	newCode(Code{Name: "alamouti_transposed", closed: true},
		[]Entry{s(1), s(2).conj().neg()},
		[]Entry{s(2), s(1).conj()}),
	// Verde and Scaglione, eq. 4.3.
	newCode(Code{Name: "g3"},
		[]Entry{s(1), s(2), s(3)},
		[]Entry{s(2).conj().neg(), s(1).conj(), off},
		[]Entry{s(3).conj().neg(), off, s(1).conj()},
		[]Entry{off, s(3).conj().neg(), s(2).conj()}),
	// The rate-3/4 code of Yang, Song, No and Shin.
	newCode(Code{Name: "g3_alternate"},
		[]Entry{s(1), s(2), s(3)},
		[]Entry{s(2).conj().neg(), s(1).conj(), off},
		[]Entry{s(3).conj(), off, s(1).conj().neg()},
		[]Entry{off, s(3).conj().neg(), s(2).conj()}),
	// Their non-orthogonal scheme: Alamouti blocks A and B, arranged as [A B; B A].
	newCode(Code{Name: "quasi_orthogonal", closed: true, Pairs: [][]int{{0, 2}, {1, 3}}},
		[]Entry{s(1), s(2), rotated(3), rotated(4)},
		[]Entry{s(2).conj().neg(), s(1).conj(), rotated(4).conj().neg(), rotated(3).conj()},
		[]Entry{rotated(3), rotated(4), s(1), s(2)},
		[]Entry{rotated(4).conj().neg(), rotated(3).conj(), s(2).conj().neg(), s(1).conj()}),
}

// Named returns the code of that name, or nil.
func Named(name string) *Code {
	for _, code := range codes {
		if code.Name == name {
			return code
		}
	}
	return nil
}

func newCode(code Code, entries ...[]Entry) *Code {
	code.Entries, code.Slots, code.Columns = entries, len(entries), len(entries[0])
	// A symbol's first entry fixes how it is conjugated, and a known symbol fixes a slot's.
	symbolFlipped := map[int]bool{}
	for _, row := range entries {
		slotFlipped := false
		for _, e := range row {
			if flipped, known := symbolFlipped[e.Symbol]; known && e != off {
				slotFlipped = flipped != e.Conjugate
			}
		}
		for _, e := range row {
			if e != off {
				symbolFlipped[e.Symbol] = slotFlipped != e.Conjugate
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
// block of other. It returns nil if looks in the two codes would not add up.
func (c *Code) StackedLike(other *Code) *Code {
	var entries [][]Entry
	for first := 0; first < other.Symbols; first += c.Symbols {
		for _, row := range c.Entries {
			row = slices.Clone(row)
			for i := range row {
				if row[i] != off {
					row[i].Symbol += first
				}
			}
			entries = append(entries, row)
		}
	}
	stacked := newCode(Code{Name: c.Name, closed: c.closed, Pairs: c.Pairs}, entries...)
	if !slices.Equal(stacked.conjugateSymbol, other.conjugateSymbol) {
		return nil
	}
	return stacked
}

// Conjugates reports whether a column holds plain symbols and whether it holds conjugated ones.
func (c *Code) Conjugates(column int) (plain, conjugated bool) {
	for _, row := range c.Entries {
		if e := row[column]; e != off {
			plain, conjugated = plain || !e.Conjugate, conjugated || e.Conjugate
		}
	}
	return plain, conjugated
}
