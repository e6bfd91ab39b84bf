package burst

import (
	"math"

	"github.com/coopwave/coopwave/dsp/fft"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Arrival is what a receiver has learnt of one sender from a burst.
type Arrival struct {
	// Heard says whether the rest is valid.
	Heard bool
	Header
	Report
	// Start is the sample of the stream at which the burst began, averaged over its paths.
	Start int64
	// Offset is the CFO in this burst, and MeanOffset its average over the last few.
	Offset, MeanOffset float64
	// Power is the mean of the squared gains at a receive antenna, summed over the sender's antennas.
	Power float64
	// LongEchoes says that its paths span more than the cyclic prefix.
	LongEchoes bool

	tracker    tracker
	cfoHistory cfoFilter
	// present says that the sender's pilots were seen, even if its header was not.
	present bool
	paths   paths
	// headerCells are what the sender sent as its header, and recent predicts its next.
	headerCells []complex64
	recent      flywheel
	// gains is the channel estimate on the data subcarriers. Plane r·Antennas + t is from antenna t to receive antenna r.
	gains []complex64
	// headerGains is the channel of the header, which all antennas send, with a plane for each receive antenna.
	headerGains []complex64
}

// fillGains fills dst with the channel gain at each data symbol, for the plane r·Antennas + t. That is the channel
// estimate of its subcarrier plus the drift, rotated by the phase that was tracked for its OFDM symbol.
func (a *Arrival) fillGains(dst []complex64, plane int) {
	t := &a.tracker
	run := t.Run(a.Length)
	gains := rows.Plane(a.gains, plane, len(t.data))
	for i := 0; i*run < len(dst); i++ {
		// Whole vectors are quicker, and the next run overwrites what they spill.
		row := dst[i*run : min(i*run+padded(run), len(dst))]
		rotations := t.rotations[i*len(t.cpe)+t.controlSymbols():]
		kernel.Scale(row, rotations, gains[i])
		if t.drift.degree > 0 {
			kernel.AddProduct(row, rotations, t.drift.row(plane, i)[t.controlSymbols():])
		}
	}
}

// estimator gets each sender's header, channel estimate and report from the control rounds of a grid.
type estimator struct {
	grid
	smoother *smoother
	decoder  *headerDecoder
	work     kernel.Workspace

	// These have a plane for each receive antenna.
	reference, sounding []complex64
	columns, gram, sums []complex64
	// cells are those of one round, with the OFDM symbol of each. They add up with the sums in weights.
	cells       []complex64
	cellSymbols []int
	weights     []float32
}

func newEstimator(l *Layout) estimator {
	return estimator{
		grid:     grid{Layout: l, forward: fft.New(l.Size, fft.Forward), noise: newNoiseMap(l.Size)},
		smoother: newSmoother(l), decoder: newHeaderDecoder(),
		cells: make([]complex64, len(l.data)), cellSymbols: make([]int, len(l.data)),
	}
}

// readSounding averages the soundings first, first+step and so on into a least-squares channel estimate, each by its
// weight. Once the header is known, its cells serve as further repeats of sounding 0. The result is the channel
// without its drift. readSounding returns the estimate's mean error variance: the noise of a cell, divided by the
// repeats and by the power boost of a round.
func (e *estimator) readSounding(dst *[]complex64, a *Arrival, first, step int) (noise float64) {
	n := len(e.data)
	rows.Zeros(dst, e.antennas*n)
	for antenna := range e.antennas {
		sums := rows.Plane(*dst, antenna, n)
		rows.Zeros(&e.weights, n)
		for i := first; i < e.Soundings; i += step {
			e.readRound(e.cells, e.cellSymbols, antenna, e.soundingRound(i), &a.tracker)
			e.addCells(sums, a, antenna, first > 0)
		}
		if first == 0 && a.Heard {
			for round := range e.HeaderRounds {
				e.readHeaderRound(a, antenna, round)
				e.addCells(sums, a, antenna, false)
			}
		}
		for i, weight := range e.weights {
			sums[i] = scaled(sums[i], 1/weight)
			noise += 1 / float64(weight)
		}
	}
	return a.tracker.noise * noise / float64(e.antennas*n*e.Senders)
}

// readHeaderRound sets e.cells to the channel that a round of a known header shows.
func (e *estimator) readHeaderRound(a *Arrival, antenna, round int) {
	e.readRound(e.cells, e.cellSymbols, antenna, e.headerRound(round), &a.tracker)
	for i, sent := range rows.Plane(a.headerCells, round, len(e.data)) {
		e.cells[i] = product(e.cells[i], conj(sent))
	}
}

// addCells adds e.cells to sums, without the drift, and their weights to e.weights. The cells of a report are the
// channel times an unknown value, so their drift is divided out, which needs a.gains.
func (e *estimator) addCells(sums []complex64, a *Arrival, antenna int, report bool) {
	drift := &a.tracker.drift
	for i, cell := range e.cells {
		symbol := e.cellSymbols[i]
		if drift.degree > 0 {
			change := drift.row(antenna, i)[symbol]
			if report {
				// The share of the channel that is drift, regularized for a channel that has faded into the noise.
				gain := a.gains[antenna*len(e.data)+i] + change
				share := scaled(change*conj(gain), float32(1/(power(gain)+a.tracker.noise/float64(e.Senders))))
				change = cell * share
			}
			cell -= change
		}
		weight := e.noise.symbolWeights[symbol]
		sums[i] += scaled(cell, weight)
		e.weights[i] += weight
	}
}

// readSmoothed leaves one of a sender's soundings in *dst, with less noise.
func (e *estimator) readSmoothed(dst *[]complex64, a *Arrival, sounding int) {
	noise := e.readSounding(dst, a, sounding, a.Soundings())
	e.smoother.smooth(*dst, e.antennas, noise)
}

// readGains estimates the channel from each of the sender's antennas, by inverting the orthogonal patterns in
// which they were sounded.
func (e *estimator) readGains(a *Arrival) {
	n := len(e.data)
	planes := e.antennas * a.Antennas
	noise := 0.0
	rows.Zeros(&a.gains, planes*n)
	for pattern := range a.Antennas {
		noise += e.readSounding(&e.sounding, a, pattern, a.Soundings()) / float64(a.Antennas*a.Antennas)
		for t := range a.Antennas {
			dft := complex64(phasor(float64(t*pattern)/float64(a.Antennas))) / complex(float32(a.Antennas), 0)
			for r := range e.antennas {
				kernel.AddScaled(rows.Plane(a.gains, r*a.Antennas+t, n), e.sounding[r*n:], dft)
			}
		}
	}
	for plane := range planes {
		gains := rows.Plane(a.gains, plane, n)
		kernel.FoldProductConj(gains, gains, e.cyclicDelays[plane%a.Antennas], 1)
	}
	a.paths = e.smoother.smooth(a.gains, planes, noise)
	rows.Zeros(&a.headerGains, e.antennas*n)
	for plane := range planes {
		kernel.AddProduct(rows.Plane(a.headerGains, plane/a.Antennas, n), a.gains[plane*n:], e.cyclicDelays[plane%a.Antennas])
	}
	a.Power = 0
	for _, gain := range a.gains {
		a.Power += power(gain) / float64(e.antennas*n)
	}
}

// mixRegularization is λ in readMix, relative to the channel's power. It keeps Hᴴ·H invertible when the receiver has
// fewer antennas than the sender. At -50 dB it is well above float32's rounding, and biases the mix very little.
const mixRegularization = 1e-5

// readMix estimates the mix by regularized least squares, (Hᴴ·H + λ·I)⁻¹·Hᴴ·G. H is the channel from the sender's
// antennas, and G the effective channel of the sounded columns. If the receiver has fewer antennas than the sender,
// the result is not the sender's own mix, but gives the same effective channel.
func (e *estimator) readMix(a *Arrival) {
	n := len(e.data)
	// The columns' soundings follow those of the antennas.
	sounding := a.Antennas
	rows.Zeros(&e.columns, e.antennas*a.Columns*n)
	for column := range a.Columns {
		if a.Map>>column&1 == 1 {
			e.readSmoothed(&e.sounding, a, sounding)
			for r := range e.antennas {
				copy(rows.Plane(e.columns, r*a.Columns+column, n), rows.Plane(e.sounding, r, n))
			}
			sounding++
		}
	}
	lambda := float32(max(mixRegularization*a.Power, math.SmallestNonzeroFloat32))
	rows.Zeros(&e.gram, a.Antennas*a.Antennas*n)
	for t := range a.Antennas {
		rows.Fill(rows.Plane(e.gram, t*a.Antennas+t, n), complex(lambda, 0))
	}
	kernel.AddAdjointProduct(e.gram, a.gains, a.gains, a.Antennas, a.Antennas, e.antennas)
	rows.Zeros(&e.sums, a.Antennas*a.Columns*n)
	kernel.AddAdjointProduct(e.sums, a.gains, e.columns, a.Antennas, a.Columns, e.antennas)
	kernel.Solve(&e.work, rows.Resize(&a.Mix, len(e.sums)), e.gram, e.sums, lambda, a.Antennas, a.Columns)
}

// readLevels measures the phase of each level's sounding against the first sounding.
func (e *estimator) readLevels(a *Arrival) {
	n, planes := len(e.data), a.LevelPlanes()
	rows.Resize(&a.Levels, planes*n)
	e.readSmoothed(&e.reference, a, 0)
	for plane := range planes {
		e.readSmoothed(&e.sounding, a, a.Soundings()-planes+plane)
		kernel.FoldProductConj(e.cells, e.sounding, e.reference, e.antennas)
		for i, cell := range e.cells {
			a.Levels[plane*n+i] = cellToLevel(complex128(cell))
		}
	}
}
