// Package random draws Gaussian noise and random bits in bulk.
package random

import (
	"encoding/binary"
	"math/rand/v2"

	"github.com/coopwave/coopwave/internal/kernel"
)

// generators is how many take turns. It is the same at every SIMD level, and so is the stream.
const generators = 16

// Gaussian is a stream of circular complex Gaussian values, by the Box-Muller method on xoshiro128++ generators.
// Its radius comes from 39 random bits. So one component can reach 7.4 standard deviations, and the power can fall
// 120 dB under its mean; rarer values do not occur. Call Seed before Fill.
type Gaussian struct {
	state [4 * generators]uint32
	// spare holds, at its end, the unread values of a row that the last Fill began.
	spare  [generators]complex64
	unread int
}

// Seed restarts the stream.
func (g *Gaussian) Seed(from *rand.Rand) {
	for i := range g.state {
		g.state[i] = from.Uint32()
	}
	g.unread = 0
}

// Fill draws values of mean power sigma². The stream is the same however it is cut into calls.
func (g *Gaussian) Fill(dst []complex64, sigma float32) {
	dst = dst[g.takeSpare(dst, sigma):]
	whole := len(dst) - len(dst)%generators
	kernel.Gaussian(dst[:whole], g.state[:], sigma)
	if whole < len(dst) {
		kernel.Gaussian(g.spare[:], g.state[:], 1)
		g.unread = generators
		g.takeSpare(dst[whole:], sigma)
	}
}

func (g *Gaussian) takeSpare(dst []complex64, sigma float32) int {
	n := min(len(dst), g.unread)
	for i, unit := range g.spare[generators-g.unread:][:n] {
		dst[i] = complex(real(unit)*sigma, imag(unit)*sigma)
	}
	g.unread -= n
	return n
}

// Bits fills dst with independent, equally likely zeros and ones.
func Bits(dst []uint8, from *rand.Rand) {
	const lowBits = 0x0101010101010101
	for ; len(dst) >= 64; dst = dst[64:] {
		word := from.Uint64()
		for shift := range 8 {
			binary.LittleEndian.PutUint64(dst[8*shift:], word>>shift&lowBits)
		}
	}
	word := from.Uint64()
	for i := range dst {
		dst[i] = uint8(word >> i & 1)
	}
}
