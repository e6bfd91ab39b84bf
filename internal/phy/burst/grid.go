package burst

import (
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
		rows.Resize(&g.derotated, count*g.symbolSamples()+g.Prefix)
		if g.conjugate {
			// The conjugate of what was shifted up is the conjugate, shifted down.
			antennas[r].read(g.derotated, window-g.Prefix, scale, -cfo)
			kernel.ScaleConj(g.derotated, g.derotated, 1)
		} else {
			antennas[r].read(g.derotated, window-g.Prefix, scale, cfo)
		}
		slopes := g.slopes.measure(g, g.derotated, clean)
		cells := rows.Plane(g.cells, r, g.Size*g.stride)
		for i := range g.Size {
			row := rows.Plane(cells, i, g.stride)
			g.gather(row, g.derotated[g.Prefix+i:])
			if slopes != nil {
				kernel.Spin(row, row, slopes, 1, float32(g.Size-1)/2-float32(i))
			}
		}
		g.forward.Columns(cells, cells)
		g.scramble(cells)
	}
	g.weighSymbols()
}

// gather fills a row with one sample of each OFDM symbol, beginning with the first of samples.
func (g *grid) gather(row, samples []complex64) {
	step := g.symbolSamples()
	for symbol := range row[:g.count] {
		row[symbol] = samples[symbol*step]
	}
	clear(row[g.count:])
}

func (g *grid) row(antenna, carrier int) []complex64 {
	return rows.Plane(g.cells, antenna*g.Size+g.bin(carrier), g.stride)
}

// readRound sets dst to a sender's cells of one round, without their boost and the rotation that its tracker has found.
// It sets symbols to the OFDM symbol of each. Both have a value for each data subcarrier.
func (g *grid) readRound(dst []complex64, symbols []int, antenna, round int, t *tracker) {
	factor := 1 / g.boost()
	turn := g.ownSymbol(t.sender, 0)
	for i, carrier := range g.data {
		symbol := round*g.Senders + turn
		cell := g.cells[(antenna*g.Size+g.bin(carrier))*g.stride+symbol]
		dst[i] = scaled(product(cell, conj(t.rotations[i*g.stride+symbol])), factor)
		symbols[i] = symbol
		turn++
		if turn == g.Senders {
			turn = 0
		}
	}
}
