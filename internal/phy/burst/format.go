// Package burst makes and receives OFDM bursts that several senders may transmit at once.
//
// A burst is a periodic preamble and then a grid of cells, one for each subcarrier and OFDM symbol.
// The grid begins with rounds of header and soundings (training symbols), in which every cell belongs to
// one sender, and goes on with data, which all senders share. Pilot subcarriers stay divided among the
// senders throughout. docs/ofdm.md has the whole format.
//
// A [Receiver] works in these steps:
//
//   - antenna.go removes the radio's faults: steady tones (tones.go, tonefinder.go) and IQ imbalance (imbalance.go).
//   - detector.go and periodogram.go detect a preamble, and estimate the fractional carrier frequency offset (CFO).
//   - acquirer.go finds the integer CFO and the start of the burst.
//   - grid.go corrects the CFO, drops the cyclic prefixes and takes the FFTs.
//   - tracker.go and phase.go fit each sender's residual CFO, sampling frequency offset (SFO) and common phase
//     error (CPE) to its pilots. drift.go follows what motion does to its channel.
//   - headerreader.go decodes each sender's header, and flywheel.go predicts those that are too weak.
//   - arrival.go and smoother.go estimate each sender's channel, and read its report.
//   - ici.go and feedback.go cancel the inter-carrier interference (ICI) of phase noise.
//   - noise.go and residuals.go find the subcarriers and OFDM symbols on which the noise stands out.
//   - diagnosis.go says why nothing is heard.
//
// Senders are counted from 0 here, and times are in samples. Phases are in turns (1 turn = 2π radians), and
// frequencies in turns per sample unless a comment says otherwise.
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
	// leastSenders is how many sender numbers every format has, and mostSenders how many any can have.
	leastSenders = 4
	mostSenders  = 8
	// longestPreamble is the largest Format.PreamblePeriods.
	longestPreamble = 9
	// scramblerStep is how far apart neighbouring subcarriers read the scrambling sequence.
	scramblerStep = 37
)

// Format is what the senders and receivers of one network agree on.
type Format struct {
	// Size is that of the FFT, a power of two from 64 up. Prefix is the length of the cyclic prefix, at most Size/2.
	Size, Prefix int
	// Window is how many samples of the prefix serve to cross-fade from one OFDM symbol to the next.
	Window int
	// Senders is how many can be told apart while they send at once, from 1 to 8. A round lasts so many OFDM
	// symbols, and each is one sender's turn. Senders whose numbers differ by Senders share a turn.
	Senders int
	// PreamblePeriods, from 4 to 9, counts the last period too, which is negated to mark the end.
	PreamblePeriods int
	// HeaderRounds is at least [LeastHeaderRounds].
	HeaderRounds int
	// Network, from 0 to 255, tells these bursts from a neighbour's.
	Network int
	// Soundings is the number of rounds that serve channel estimation and carry reports.
	Soundings int
	// BlockSlots is the length of a space-time block, whose symbols must all lie on one subcarrier.
	BlockSlots int
	// Amplitude is the RMS amplitude of a burst at each antenna.
	Amplitude float64
}

// SenderNumbers returns how many senders a network can have.
func (f *Format) SenderNumbers() int { return max(f.Senders, leastSenders) }

// Layout is a format with its tables. It is read-only.
type Layout struct {
	Format
	// data, pilots and guards list subcarriers, counted from the centre. The guards are the empty ones at the edges.
	data, pilots, guards []int
	scrambler            []complex64
	// shapes are polynomials that are orthonormal over the pilots, with their values there and then on the data.
	shapes [][]float64
	// cyclicDelays has each antenna's weight in pattern 0, on each data subcarrier.
	cyclicDelays [MaxAntennas][]complex64
	// headerBitOf has the coded bit that the real and then the imaginary part of each header cell carries.
	headerBitOf []int
	// preambles has the spectrum of one period for each sender.
	preambles [][]complex64
}

// edgeSubcarrier returns the highest that is used. As in IEEE 802.11a, 13 of 16 are.
func edgeSubcarrier(size int) int { return size * 13 / 32 }

// Subcarriers returns those of an FFT size that carry data and pilots, counted from the carrier.
// The pilots are unevenly spaced, or their gaps among the data would show as false paths in the delay profile.
// Larger FFTs repeat the pattern.
func Subcarriers(size int) (data, pilots []int) {
	for k := -edgeSubcarrier(size); k <= edgeSubcarrier(size); k++ {
		if slices.Contains([]int{3, 11, 18, 23}, max(k, -k)%26) {
			pilots = append(pilots, k)
		} else if k != 0 {
			data = append(data, k)
		}
	}
	return data, pilots
}

// NewLayout works out the tables of a format.
func NewLayout(format Format) *Layout {
	l := &Layout{Format: format}
	l.data, l.pilots = Subcarriers(l.Size)
	edge := edgeSubcarrier(l.Size)
	for k := edge + 1; k < l.Size-edge; k++ {
		l.guards = append(l.guards, k)
	}
	for antenna := range l.cyclicDelays {
		for _, carrier := range l.data {
			l.cyclicDelays[antenna] = append(l.cyclicDelays[antenna], l.antennaWeight(0, antenna, MaxAntennas, carrier))
		}
	}
	// More polynomials would swing widely between the pilots and beyond them.
	shapes := min(len(l.pilots)*3/4, 10)
	l.shapes = orthonormalPolynomials(slices.Concat(l.pilots, l.data), len(l.pilots), shapes)
	l.headerBitOf = interleaveHeader(2 * l.HeaderRounds * len(l.data))
	// The square of a point from {1, j, -1, -j} is ±1, so scrambling twice restores a cell.
	l.scrambler = randomQPSK(0, scramblerStep*l.Size+padded(l.symbols(MaxLength)))
	kernel.Product(l.scrambler, l.scrambler, l.scrambler)
	for sender := range mostSenders {
		spectrum := randomQPSK(uint64(sender+1), l.Size)
		spectrum[0] = 0
		clear(spectrum[edge+1 : l.Size-edge])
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
	return l.preambleSamples() + l.symbols(length)*l.symbolSamples() + 2*l.Prefix
}

func (l *Layout) symbolSamples() int     { return l.Size + l.Prefix }
func (l *Layout) guardSamples() int      { return l.Prefix - l.Window }
func (l *Layout) preambleSamples() int   { return l.PreamblePeriods * l.Size }
func (l *Layout) controlRounds() int     { return l.HeaderRounds + l.Soundings }
func (l *Layout) controlSymbols() int    { return l.controlRounds() * l.Senders }
func (l *Layout) symbols(length int) int { return l.controlSymbols() + l.Run(length) }
func (l *Layout) bin(carrier int) int    { return carrier & (l.Size - 1) }

// cellAmplitude scales cells of unit energy so that their unnormalized inverse FFT has the RMS value Amplitude.
func (l *Layout) cellAmplitude() float64 {
	return l.Amplitude / math.Sqrt(float64(len(l.data)+len(l.pilots)))
}

// boost is the amplitude gain that keeps a sender at full power where it has only one cell in every Senders.
func (l *Layout) boost() float32 { return float32(math.Sqrt(float64(l.Senders))) }

// ownSymbol returns the OFDM symbol of each round in which a sender has the ith data or pilot subcarrier.
func (l *Layout) ownSymbol(sender, i int) int { return (sender + i) % l.Senders }

// headerRound and soundingRound give the place of the ith such round among the control rounds, whose order is
// H H S H H S S by default. The first sounding is the header's channel estimate, so it lies in the header's middle.
func (l *Layout) headerRound(i int) int { return i + bit(i >= l.HeaderRounds/2) }

func (l *Layout) soundingRound(i int) int {
	if i == 0 {
		return l.HeaderRounds / 2
	}
	return l.HeaderRounds + i
}

// antennaWeight is what an antenna sends on a subcarrier in the sounding of the given pattern. The patterns are
// the rows of a DFT matrix, so they are orthogonal across the antennas. Each antenna also has a cyclic delay of one
// more sample. Preamble, header and pilots are sent with pattern 0, and so get cyclic delay diversity.
func (l *Layout) antennaWeight(pattern, antenna, antennas, carrier int) complex64 {
	if antenna == 0 {
		return 1
	}
	dft := float64(pattern) / float64(antennas)
	cyclicDelay := float64(carrier) / float64(l.Size)
	return complex64(phasor(-float64(antenna) * (dft + cyclicDelay)))
}

// scramble changes the signs of cells, a row for each bin, or changes them back. Without that a packet of
// equal symbols would become a train of pulses, whose peaks would be clipped.
func (l *Layout) scramble(cells []complex64) {
	for carrier := l.data[0]; carrier <= -l.data[0]; carrier++ {
		row := rows.Plane(cells, l.bin(carrier), len(cells)/l.Size)
		kernel.Product(row, row, l.scrambler[l.bin(carrier)*scramblerStep:])
	}
}

// phasor returns exp(2πj·turns).
func phasor(turns float64) complex128 { return cmplx.Rect(1, 2*math.Pi*turns) }
