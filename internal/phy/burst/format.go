// Package burst makes and receives OFDM bursts that several senders may transmit at once.
//
// A burst is a periodic preamble and then a grid of cells, one for each subcarrier and OFDM symbol.
// The grid begins with rounds of header and soundings, in which every cell belongs to one sender,
// and goes on with data, which all senders share. Pilot subcarriers stay divided among the senders
// throughout. docs/ofdm.md has the whole format.
//
// Senders are counted from 0 here, times are in samples, and frequencies in turns per sample.
package burst

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Limits of the format.
const (
	MaxAntennas = 4
	MaxColumns  = 4
	MaxLength   = 1<<lengthBits - 1
	// MaxPayloadEnd is the largest value of Header.PayloadEnd.
	MaxPayloadEnd = 1<<payloadEndBits - 2
)

const (
	// preamblePeriods counts the last period too, which is negated to mark the end.
	preamblePeriods = 9
	headerRounds    = 4
	// scramblerStep is how far apart neighbouring subcarriers read the scrambling sequence.
	scramblerStep = 37
)

// Format is what the senders and receivers of one network agree on.
type Format struct {
	// Size is that of the FFT, a power of two from 64 up. Prefix is at most half of it.
	Size, Prefix int
	// Senders is how many can be told apart, from 4 to 8. A round lasts so many OFDM symbols.
	Senders int
	// Soundings is the number of rounds that train gains and carry reports.
	Soundings int
	// BlockSlots consecutive symbols are never parted by a change of subcarrier.
	BlockSlots int
	// Amplitude is the root of a burst's mean power at each antenna.
	Amplitude float64
}

// Layout is a format with its tables. It is read-only.
type Layout struct {
	Format
	// data and pilots list subcarriers, counted from the centre.
	data, pilots []int
	scrambler    []complex64
	// preambles has the spectrum of one period for each sender.
	preambles [][]complex64
}

// NewLayout works out the tables of a format.
func NewLayout(format Format) *Layout {
	l := &Layout{Format: format}
	// As in IEEE 802.11a, 13 of 16 subcarriers are used. The pilots are unevenly spaced, or their
	// gaps among the data would show as false echoes.
	for edge, k := l.Size*13/32, -l.Size*13/32; k <= edge; k++ {
		if slices.Contains([]int{3, 11, 18, 23}, max(k, -k)%26) {
			l.pilots = append(l.pilots, k)
		} else if k != 0 {
			l.data = append(l.data, k)
		}
	}
	// Squares of QPSK points are signs, which undo themselves.
	l.scrambler = randomQPSK(0, scramblerStep*l.Size+padded(l.symbols(MaxLength)))
	kernel.Product(l.scrambler, l.scrambler, l.scrambler)
	for sender := range l.Senders {
		spectrum := randomQPSK(uint64(sender+1), l.Size)
		spectrum[0] = 0
		clear(spectrum[l.Size*13/32+1 : l.Size-l.Size*13/32])
		l.preambles = append(l.preambles, spectrum)
	}
	return l
}

// randomQPSK returns a fixed sequence: PCG's output does not change between versions of Go.
func randomQPSK(seed uint64, n int) []complex64 {
	source, points := rand.NewPCG(seed, 0), make([]complex64, n)
	for i := range points {
		points[i] = [4]complex64{1, 1i, -1, -1i}[source.Uint64()>>62]
	}
	return points
}

// Carriers returns the number of subcarriers that carry data.
func (l *Layout) Carriers() int { return len(l.data) }

// Run returns how many consecutive symbols of a packet lie on one subcarrier, which is also the number
// of OFDM symbols that it takes.
func (l *Layout) Run(length int) int {
	return rows.Groups(length, len(l.data)*l.BlockSlots) * l.BlockSlots
}

// Samples returns the length of the burst for a packet of so many symbols, final zeros included.
func (l *Layout) Samples(length int) int {
	return l.preambleSamples() + l.symbols(length)*l.period() + 2*l.Prefix
}

func (l *Layout) period() int            { return l.Size + l.Prefix }
func (l *Layout) preambleSamples() int   { return preamblePeriods * l.Size }
func (l *Layout) controlRounds() int     { return headerRounds + l.Soundings }
func (l *Layout) controlSymbols() int    { return l.controlRounds() * l.Senders }
func (l *Layout) symbols(length int) int { return l.controlSymbols() + l.Run(length) }
func (l *Layout) bin(carrier int) int    { return carrier & (l.Size - 1) }

// cellAmplitude is what a cell of unit energy goes into the inverse FFT with.
func (l *Layout) cellAmplitude() float64 {
	return l.Amplitude / math.Sqrt(float64(len(l.data)+len(l.pilots)))
}

// boost keeps a sender at its full power where it has only its share of the cells.
func (l *Layout) boost() float32 { return float32(math.Sqrt(float64(l.Senders))) }

// turnOf returns the OFDM symbol of each round in which a sender has the ith data or pilot subcarrier.
func (l *Layout) turnOf(sender, i int) int { return (sender + i) % l.Senders }

// The first sounding lies in the middle of the header, whose phase reference it is.
func headerRound(i int) int { return i + i/(headerRounds/2) }

func soundingRound(i int) int {
	if i == 0 {
		return headerRounds / 2
	}
	return headerRounds + i
}

// antennaWeight is what an antenna sends in the sounding that trains the given pattern: a row of the
// DFT matrix, delayed cyclically by a sample per antenna. Pattern 0 also carries preamble, header and
// pilots, to which the delays give the diversity of all antennas.
func (l *Layout) antennaWeight(pattern, antenna, antennas, carrier int) complex64 {
	if antenna == 0 {
		return 1
	}
	return complex64(phasor(-float64(antenna) * (float64(pattern)/float64(antennas) + float64(carrier)/float64(l.Size))))
}

// scramble changes the signs of cells, a row for each bin, or changes them back. Without that a packet of
// equal symbols would become a train of pulses.
func (l *Layout) scramble(cells []complex64) {
	for carrier := l.data[0]; carrier <= -l.data[0]; carrier++ {
		row := rows.Plane(cells, l.bin(carrier), len(cells)/l.Size)
		kernel.Product(row, row, l.scrambler[l.bin(carrier)*scramblerStep:])
	}
}

func phasor(turns float64) complex128 { return cmplx.Rect(1, 2*math.Pi*turns) }
