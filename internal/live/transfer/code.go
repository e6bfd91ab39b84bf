package transfer

import (
	"crypto/subtle"
	"math/bits"
	"math/rand/v2"
)

// choice has a bit for each piece of a group.
type choice [groupPieces / 64]uint64

// choiceOf returns the pieces whose sum is a group's packet of that index.
func choiceOf(index, pieces int) (c choice) {
	if index < pieces {
		c[index/64] = 1 << (index % 64)
		return c
	}
	source := rand.NewPCG(uint64(index), 2)
	for word := 0; word*64 < pieces; word++ {
		c[word] = source.Uint64() >> max(0, (word+1)*64-pieces)
	}
	return c
}

func (c *choice) pieces(yield func(piece int) bool) {
	for word, set := range c {
		for ; set != 0; set &= set - 1 {
			if !yield(word*64 + bits.TrailingZeros64(set)) {
				return
			}
		}
	}
}

// first returns the lowest piece, or -1 if there is none.
func (c *choice) first() int {
	for piece := range c.pieces {
		return piece
	}
	return -1
}

// group holds pieces, one after another.
type group struct {
	data       []byte
	pieceBytes int
}

func (g group) piece(i int) []byte { return g.data[i*g.pieceBytes:][:g.pieceBytes] }

// addTo adds the chosen pieces to sum.
func (g group) addTo(sum []byte, c choice) {
	for i := range c.pieces {
		subtle.XORBytes(sum, sum, g.piece(i))
	}
}

// solver restores a group by Gaussian elimination, a packet at a time. The place of piece i holds a sum whose
// first piece is i, if such a sum is known.
type solver struct {
	group
	choices []choice
	missing int
	// repairs counts the packets of use that were not plain pieces.
	repairs int
}

func newSolver(pieces, pieceBytes int) *solver {
	return &solver{group: group{make([]byte, pieces*pieceBytes), pieceBytes}, choices: make([]choice, pieces), missing: pieces}
}

// add takes in the sum of a packet, which it changes. When nothing is missing any more, the group is restored.
func (s *solver) add(index int, sum []byte) {
	c := choiceOf(index, len(s.choices))
	first := c.first()
	for ; first >= 0 && s.choices[first] != (choice{}); first = c.first() {
		for word := range c {
			c[word] ^= s.choices[first][word]
		}
		subtle.XORBytes(sum, sum, s.piece(first))
	}
	if first < 0 {
		return
	}
	s.choices[first] = c
	copy(s.piece(first), sum)
	if index >= len(s.choices) {
		s.repairs++
	}
	s.missing--
	if s.missing > 0 {
		return
	}
	for i := len(s.choices) - 1; i >= 0; i-- {
		others := s.choices[i]
		others[i/64] &^= 1 << (i % 64)
		s.addTo(s.piece(i), others)
	}
}
