package burst

import (
	"math"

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

	tracker    tracker
	cfoHistory cfoFilter
	// present says that the sender's pilots were seen, even if its header was not.
	present bool
	paths   paths
	// gains is the channel estimate on the data subcarriers. Plane r·Antennas + t is from antenna t to receive antenna r.
	gains []complex64
}

// Gains fills dst with the channel gain at each data symbol, for the plane r·Antennas + t. That is the channel
// estimate of its subcarrier, rotated by the phase that was tracked for its OFDM symbol.
func (a *Arrival) Gains(dst []complex64, plane int) {
	t := &a.tracker
	run := t.Run(a.Length)
	gains := rows.Plane(a.gains, plane, len(t.data))
	for i := 0; i*run < len(dst); i++ {
		// Whole vectors are quicker, and the next run overwrites what they spill.
		row := dst[i*run : min(i*run+padded(run), len(dst))]
		kernel.Scale(row, t.rotations[i*len(t.cpe)+t.controlSymbols():], gains[i])
	}
}

// estimator gets each sender's header, channel estimate and report from the control rounds of a grid.
type estimator struct {
	grid
	smoother *smoother
	work     kernel.Workspace

	// These have a plane for each receive antenna.
	reference, sounding []complex64
	cells               []complex64
	columns, gram, sums []complex64
}

// readHeader decodes the header of a sender whose tracker has found it. The first sounding is the channel
// estimate, and the LLRs come from maximum-ratio combining (MRC) over the antennas and the repeated bits.
func (e *estimator) readHeader(a *Arrival) {
	n := len(e.data)
	noise := e.readSounding(&e.reference, &a.tracker, 0, e.Soundings)
	a.paths = e.smoother.smooth(e.reference, e.antennas, noise)
	var soft [codedBits]float32
	for antenna := range e.antennas {
		for round := range headerRounds {
			e.addRound(rows.Zeros(&e.cells, n), antenna, headerRound(round), &a.tracker)
			for i, gain := range rows.Plane(e.reference, antenna, n) {
				matched := e.cells[i] * conj(gain)
				soft[codedBitOf(round*n+i, 0)] += real(matched)
				soft[codedBitOf(round*n+i, 1)] += imag(matched)
			}
		}
	}
	packed := decodeHeader(&soft)
	a.Header, a.Heard = packed.parse(e.Soundings)
}

// readSounding averages the soundings first, first+step and so on into a least-squares channel estimate. It returns
// the estimate's error variance: the noise of a cell, divided by the repeats and by the power boost of a round.
func (e *estimator) readSounding(dst *[]complex64, t *tracker, first, step int) (noise float64) {
	repeats := rows.Groups(e.Soundings-first, step)
	rows.Zeros(dst, e.antennas*len(e.data))
	for antenna := range e.antennas {
		for i := first; i < e.Soundings; i += step {
			e.addRound(rows.Plane(*dst, antenna, len(e.data)), antenna, soundingRound(i), t)
		}
	}
	kernel.Scale(*dst, *dst, complex(1/float32(repeats), 0))
	return t.noise / float64(repeats*e.Senders)
}

// readSmoothed leaves one of a sender's soundings in *dst, with less noise.
func (e *estimator) readSmoothed(dst *[]complex64, a *Arrival, sounding int) {
	noise := e.readSounding(dst, &a.tracker, sounding, a.Soundings())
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
		noise += e.readSounding(&e.sounding, &a.tracker, pattern, a.Soundings()) / float64(a.Antennas*a.Antennas)
		for t := range a.Antennas {
			for i, carrier := range e.data {
				weight := scaled(conj(e.antennaWeight(pattern, t, a.Antennas, carrier)), 1/float32(a.Antennas))
				for r := range e.antennas {
					a.gains[(r*a.Antennas+t)*n+i] += e.sounding[r*n+i] * weight
				}
			}
		}
	}
	a.paths = e.smoother.smooth(a.gains, planes, noise)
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
		kernel.FoldProductConj(rows.Resize(&e.cells, n), e.sounding, e.reference, e.antennas)
		for i, cell := range e.cells {
			a.Levels[plane*n+i] = cellToLevel(complex128(cell))
		}
	}
}
