package burst

import (
	"unsafe"

	"github.com/coopwave/coopwave/dsp/fft"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// grid holds the cells of a received burst, scaled so that a channel that changes nothing has gain 1.
type grid struct {
	*Layout
	forward *fft.Plan
	// conjugate makes it the grid of the conjugate samples.
	conjugate bool
	// cells has a row of stride values for each antenna and bin. The first count of each are OFDM symbols.
	cells, derotated        []complex64
	antennas, count, stride int
	noise                   noiseMap
	slopes                  phaseSlopes
}

// demodulate corrects the CFO of count OFDM symbols, drops their cyclic prefixes, takes their FFTs and
// descrambles them. The first one's FFT window begins at the sample window. If clean has the part of a
// prefix that no echo reaches, it also corrects the phase slope within each symbol.
func (g *grid) demodulate(antennas []antenna, window, count int, cfo float64, clean span) {
	g.antennas = len(antennas)
	g.count, g.stride = count, padded(count)
	rows.Resize(&g.cells, g.antennas*g.Size*g.stride)
	scale := 1 / (g.cellAmplitude() * float64(g.Size))
	for r := range antennas {
		rows.Resize(&g.derotated, count*g.symbolSamples()+g.Prefix+gatherRows)
		// gather may read a few samples more, into rows that nothing uses.
		derotated := g.derotated[:len(g.derotated)-gatherRows]
		if g.conjugate {
			// The conjugate of what was shifted up is the conjugate, shifted down.
			antennas[r].read(derotated, window-g.Prefix, scale, -cfo)
			kernel.ScaleConj(derotated, derotated, 1)
		} else {
			antennas[r].read(derotated, window-g.Prefix, scale, cfo)
		}
		slopes := g.slopes.measure(g, g.derotated, clean)
		cells := rows.Plane(g.cells, r, g.Size*g.stride)
		g.gather(cells, g.derotated[g.Prefix:])
		for i := 0; slopes != nil && i < g.Size; i++ {
			row := rows.Plane(cells, i, g.stride)
			kernel.Spin(row, row, slopes, 1, float32(g.Size-1)/2-float32(i))
		}
		g.forward.Columns(cells, cells)
		g.scramble(cells)
	}
	g.weighSymbols()
}

// gatherRows is how many rows gather fills in one pass, which so uses half of each cache line that it reads.
const gatherRows = 4

// gather fills row i of dst with sample i of each OFDM symbol. The rows must be a multiple of gatherRows.
func (g *grid) gather(dst, samples []complex64) {
	// Go moves a complex64 in two halves, and a word at once.
	to, words, step := asWords(dst), asWords(samples), g.symbolSamples()
	for i := 0; i*g.stride < len(to); i += gatherRows {
		row := func(k int) []uint64 {
			whole := rows.Plane(to, i+k, g.stride)
			clear(whole[g.count:])
			return whole[:g.count]
		}
		gatherFour(row(0), row(1), row(2), row(3), words[i:], step)
	}
}

// gatherFour is apart from its caller so that its loop has the registers to itself.
//
//go:noinline
func gatherFour(a, b, c, d, from []uint64, step int) {
	b, c, d = b[:len(a)], c[:len(a)], d[:len(a)]
	at := 0
	for i := range a {
		four := from[at : at+gatherRows : at+gatherRows]
		a[i], b[i], c[i], d[i] = four[0], four[1], four[2], four[3]
		at += step
	}
}

func asWords(x []complex64) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(x))), len(x))
}

func (g *grid) row(antenna, carrier int) []complex64 {
	return rows.Plane(g.cells, antenna*g.Size+g.bin(carrier), g.stride)
}

// readRound sets dst to a sender's cells of one round, without their boost and the rotation that its tracker has found.
// It sets symbols to the OFDM symbol of each. Both have a value for each data subcarrier.
func (g *grid) readRound(dst []complex64, symbols []int, antenna, round int, t *tracker) {
	factor, senders, stride, binMask := 1/g.boost(), g.Senders, g.stride, g.Size-1
	first, turn := round*senders, g.ownSymbol(t.sender, 0)
	cells, rotations := g.cells[antenna*g.Size*stride+first:], t.rotations[first:]
	dst, symbols = dst[:len(g.data)], symbols[:len(g.data)]
	for i, carrier := range g.data {
		dst[i] = scaled(product(cells[carrier&binMask*stride+turn], conj(rotations[i*stride+turn])), factor)
		symbols[i] = first + turn
		turn = nextTurn(turn, senders)
	}
}

// nextTurn steps [Layout.ownSymbol] to the next subcarrier without a division.
func nextTurn(turn, senders int) int {
	if turn+1 == senders {
		return 0
	}
	return turn + 1
}
