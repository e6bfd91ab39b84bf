package transfer

import (
	"crypto/subtle"
	"math/bits"
	"math/rand/v2"
)

// combination is a row of the erasure code's generator matrix. It has a bit for each piece of a group.
type combination [groupPieces / 64]uint64

// combinationOf returns the pieces whose XOR is a group's packet of that index: one piece for the systematic
// packets, and each piece with probability 1/2 for the repair packets after them.
func combinationOf(index, pieces int) (c combination) {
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

func (c *combination) pieces(yield func(piece int) bool) {
	for word, set := range c {
		for ; set != 0; set &= set - 1 {
			if !yield(word*64 + bits.TrailingZeros64(set)) {
				return
			}
		}
	}
}

// first returns the lowest piece, or -1 if there is none.
func (c *combination) first() int {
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
func (g group) addTo(sum []byte, c combination) {
	for i := range c.pieces {
		subtle.XORBytes(sum, sum, g.piece(i))
	}
}

// solver decodes a group by Gaussian elimination over GF(2), a packet at a time. It keeps the rows in echelon form:
// combinations[i] is empty or has its pivot at piece i, and the place of piece i holds that row's sum.
type solver struct {
	group
	combinations []combination
	missing      int
	// repairs counts the repair packets that raised the rank.
	repairs int
}

func newSolver(pieces, pieceBytes int) *solver {
	return &solver{group: group{make([]byte, pieces*pieceBytes), pieceBytes}, combinations: make([]combination, pieces), missing: pieces}
}

// add takes in the sum of a packet, which it changes. When nothing is missing any more, the group is restored.
func (s *solver) add(index int, sum []byte) {
	c := combinationOf(index, len(s.combinations))
	first := c.first()
	for ; first >= 0 && s.combinations[first] != (combination{}); first = c.first() {
		for word := range c {
			c[word] ^= s.combinations[first][word]
		}
		subtle.XORBytes(sum, sum, s.piece(first))
	}
	if first < 0 {
		// The packet is a combination of earlier ones.
		return
	}
	s.combinations[first] = c
	copy(s.piece(first), sum)
	if index >= len(s.combinations) {
		s.repairs++
	}
	s.missing--
	if s.missing > 0 {
		return
	}
	// The rank is full, and back substitution leaves the pieces themselves.
	for i := len(s.combinations) - 1; i >= 0; i-- {
		others := s.combinations[i]
		others[i/64] &^= 1 << (i % 64)
		s.addTo(s.piece(i), others)
	}
}
