package burst

import (
	"github.com/coopwave/coopwave/dsp/fft"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// feedbackShare is the share of the noise that the ICI between two senders must reach to be worth cancelling.
const feedbackShare = 0.5

// feedback cancels the inter-carrier interference (ICI) of two senders by tentative decisions. Each has its own
// phase noise, so one slope for their sum leaves the difference. With the decisions, their signals are known apart.
// A parabola of phase over each OFDM symbol is then fitted to each signal, and its effect subtracted.
type feedback struct {
	// points are the senders' constellation.
	points  []complex64
	inverse *fft.Plan

	// All of these are laid out as one antenna's plane of the grid. signals has what each sender adds to it, residual
	// what they leave, wave one signal in time, and effect what one term of the parabola does to its cells.
	signals                [2][]complex64
	residual, wave, effect []complex64
	// These have a value for each OFDM symbol.
	sums     []complex64
	energies []float32
}

// cancelICI applies the feedback if two senders of plain symbols were heard, and their phase noise shows.
func (r *Receiver) cancelICI() {
	e, f := &r.estimator, &r.feedback
	var pair [2]*Arrival
	heard := 0
	for i := range r.Arrivals {
		a := &r.Arrivals[i]
		if !a.Heard {
			continue
		}
		if heard == len(pair) || a.Antennas > 1 || a.Columns > 0 || a.SymbolNoise || a.AntennaNoise {
			return
		}
		pair[heard] = a
		heard++
	}
	if len(f.points) == 0 || heard < len(pair) {
		return
	}
	// A random walk of the phase by θ radians over an OFDM symbol turns about θ²/6 of the power into ICI.
	ici := (pair[0].tracker.meanSquareStep(e.count) + pair[1].tracker.meanSquareStep(e.count)) / 6 * min(pair[0].Power, pair[1].Power)
	if ici < feedbackShare*float64(r.Noise) {
		return
	}
	for antenna := range e.antennas {
		f.decide(&e.grid, antenna, pair)
		for _, signal := range f.signals {
			f.cancel(&e.grid, antenna, signal)
		}
	}
}

// decide sets f.signals and f.residual.
func (f *feedback) decide(g *grid, antenna int, pair [2]*Arrival) {
	size := g.Size * g.stride
	rows.Zeros(&f.residual, size)
	for s, a := range pair {
		signal, t := rows.Zeros(&f.signals[s], size), &a.tracker
		for i, carrier := range g.data {
			gains, rotations := rows.Plane(signal, g.bin(carrier), g.stride), t.rotations[i*g.stride:]
			kernel.Scale(gains, rotations, a.gains[antenna*len(g.data)+i])
			if t.drift.degree > 0 {
				kernel.AddProduct(gains, rotations, t.drift.row(antenna, i))
			}
		}
		// A pilot cell is one sender's alone.
		for i, carrier := range g.pilots {
			row, heard := rows.Plane(signal, g.bin(carrier), g.stride), g.row(antenna, carrier)
			for symbol := g.ownSymbol(t.sender, i); symbol < g.count; symbol += g.Senders {
				row[symbol] = heard[symbol]
			}
		}
	}
	// The control rounds have no data, but starting at a whole vector is quicker.
	from := g.controlSymbols() / vectorWidth * vectorWidth
	for _, carrier := range g.data {
		row := func(plane []complex64) []complex64 { return rows.Plane(plane, g.bin(carrier), g.stride)[from:] }
		first, second, residual := row(f.signals[0]), row(f.signals[1]), row(f.residual)
		copy(residual, g.row(antenna, carrier)[from:])
		kernel.NearestPair(first, second, residual, f.points)
		kernel.AddScaled(residual, first, -1)
		kernel.AddScaled(residual, second, -1)
	}
}

// cancel fits each term of one signal's parabola to the residual, and subtracts its effect from the grid.
func (f *feedback) cancel(g *grid, antenna int, signal []complex64) {
	if f.inverse == nil {
		f.inverse = fft.New(g.Size, fft.Inverse)
	}
	f.subtract(g, antenna, signal)
	g.scramble(signal)
	f.inverse.Columns(rows.Resize(&f.wave, len(signal)), signal)
	rows.Resize(&f.effect, len(signal))
	for degree := 1; degree <= 2; degree++ {
		for i := range g.Size {
			// The Legendre polynomials of degree 1 and 2, over the FFT window.
			x := float32(2*i+1)/float32(g.Size) - 1
			weight := x
			if degree == 2 {
				weight = (3*x*x - 1) / 2
			}
			kernel.Scale(rows.Plane(f.effect, i, g.stride), f.wave[i*g.stride:], complex(weight, 0))
		}
		g.forward.Columns(f.effect, f.effect)
		g.scramble(f.effect)
		f.subtract(g, antenna, f.effect)
	}
}

// subtract fits j·θ·effect to the residual, with a real θ for each data symbol, and takes it out of the grid too.
func (f *feedback) subtract(g *grid, antenna int, effect []complex64) {
	kernel.FoldProductConj(rows.Resize(&f.sums, g.stride), f.residual, effect, g.Size)
	rows.Zeros(&f.energies, g.stride)
	for _, carrier := range g.data {
		kernel.AddPower(f.energies, effect[g.bin(carrier)*g.stride:], 1)
	}
	for symbol, sum := range f.sums {
		f.sums[symbol] = 0
		if symbol >= g.controlSymbols() && symbol < g.count && f.energies[symbol] > 0 && g.noise.symbolWeights[symbol] == 1 {
			f.sums[symbol] = complex(0, -imag(sum)/f.energies[symbol])
		}
	}
	for _, carrier := range g.data {
		row := effect[g.bin(carrier)*g.stride:]
		kernel.AddProduct(rows.Plane(f.residual, g.bin(carrier), g.stride), row, f.sums)
		kernel.AddProduct(g.row(antenna, carrier), row, f.sums)
	}
}
