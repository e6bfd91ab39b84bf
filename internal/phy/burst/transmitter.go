package burst

import (
	"math"

	"github.com/coopwave/coopwave/dsp/fft"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Transmitter makes the bursts of one sender.
type Transmitter struct {
	*Layout
	sender  int
	inverse *fft.Plan
	// preamble is one period in time.
	preamble []complex64
	rising   []float32

	// grid has a row of stride cells for each bin of the FFT.
	grid   []complex64
	stride int
	// weights and cells have a value for each data subcarrier.
	weights, cells []complex64
	header         []complex64
}

// NewTransmitter returns the transmitter of a sender.
func NewTransmitter(layout *Layout, sender int) *Transmitter {
	return &Transmitter{
		Layout: layout, sender: sender, inverse: fft.New(layout.Size, fft.Inverse), preamble: layout.preambleWave(sender),
		cells: make([]complex64, len(layout.data)), rising: risingEdge(layout.Window),
	}
}

func (l *Layout) preambleWave(sender int) []complex64 {
	wave := make([]complex64, l.Size)
	fft.New(l.Size, fft.Inverse).Columns(wave, l.preambles[sender])
	return wave
}

// Modulate fills dst with the burst that one antenna sends for its symbols. It shifts the burst up in frequency by
// offset, which is how a relay pre-corrects its CFO.
func (t *Transmitter) Modulate(dst, symbols []complex64, antenna int, header *Header, report *Report, offset float64) {
	count := t.symbols(header.Length)
	t.stride = padded(count)
	rows.Zeros(&t.grid, t.Size*t.stride)
	t.weights = t.cyclicDelays[antenna]
	t.placeHeader(header)
	t.placeSoundings(antenna, header, report)
	t.placePilots(antenna, header.Antennas, count)
	for i, run := 0, t.Run(header.Length); i*run < len(symbols); i++ {
		copy(t.row(t.data[i])[t.controlSymbols():count], symbols[i*run:])
	}
	t.scramble(t.grid)
	kernel.Screen(t.grid, t.grid, 0, largestPower)
	t.inverse.Columns(t.grid, t.grid)

	t.writePreamble(dst, antenna)
	end := t.preambleSamples() + count*t.symbolSamples()
	t.writeSymbols(dst[t.preambleSamples():end])
	if t.Window > 0 {
		t.crossFade(dst[:end+t.Window], count)
		end += t.Window
	}
	shift(dst[:end], dst, complex(t.cellAmplitude(), 0), offset)
	kernel.Saturate(dst[:end], dst)
	clear(dst[end:])
}

func (t *Transmitter) row(carrier int) []complex64 {
	return rows.Plane(t.grid, t.bin(carrier), t.stride)
}

// placeRound puts t.cells into the sender's share of a round.
func (t *Transmitter) placeRound(round int) {
	boost := t.boost()
	for i, carrier := range t.data {
		t.row(carrier)[round*t.Senders+t.ownSymbol(t.sender, i)] = scaled(t.cells[i], boost)
	}
}

func (t *Transmitter) placeHeader(header *Header) {
	t.headerCells(&t.header, header, t.sender)
	for round := range t.HeaderRounds {
		for i, weight := range t.weights {
			t.cells[i] = t.header[round*len(t.data)+i] * weight
		}
		t.placeRound(t.headerRound(round))
	}
}

// headerCells sets *dst to the QPSK symbols of a sender's header, round after round.
func (l *Layout) headerCells(dst *[]complex64, header *Header, sender int) {
	packed := header.pack(l.signature(sender))
	signs := packed.encode()
	for i := range rows.Resize(dst, len(l.headerBitOf)/2) {
		(*dst)[i] = scaled(complex(signs[l.headerBitOf[2*i]], signs[l.headerBitOf[2*i+1]]), math.Sqrt2/2)
	}
}

// placeSoundings sends each of the header's soundings in turn, and again while rounds are left.
func (t *Transmitter) placeSoundings(antenna int, header *Header, report *Report) {
	next := 0
	place := func() {
		for i := next; i < t.Soundings; i += header.Soundings() {
			t.placeRound(t.soundingRound(i))
		}
		next++
	}
	for pattern := range header.Antennas {
		for i, carrier := range t.data {
			t.cells[i] = t.antennaWeight(pattern, antenna, header.Antennas, carrier)
		}
		place()
	}
	for column := range header.Columns {
		if header.Sounded && header.Map>>column&1 == 1 {
			copy(t.cells, rows.Plane(report.Mix, antenna*header.Columns+column, len(t.data)))
			place()
		}
	}
	for plane := range header.LevelPlanes() {
		for i, level := range rows.Plane(report.Levels, plane, len(t.data)) {
			t.cells[i] = levelToCell(level) * t.weights[i]
		}
		place()
	}
}

func (t *Transmitter) placePilots(antenna, antennas, symbols int) {
	for i, carrier := range t.pilots {
		row := t.row(carrier)
		pilot := scaled(t.antennaWeight(0, antenna, antennas, carrier), t.boost())
		for symbol := t.ownSymbol(t.sender, i); symbol < symbols; symbol += t.Senders {
			row[symbol] = pilot
		}
	}
}

// writePreamble writes the periods, delayed cyclically by the antenna's number, and negates the last.
func (t *Transmitter) writePreamble(dst []complex64, antenna int) {
	copy(dst, t.preamble[t.Size-antenna:])
	copy(dst[antenna:t.Size], t.preamble)
	for period := 1; period < t.PreamblePeriods-1; period++ {
		copy(rows.Plane(dst, period, t.Size), dst)
	}
	kernel.Scale(rows.Plane(dst, t.PreamblePeriods-1, t.Size), dst, -1)
}

// crossFade smooths each jump in a burst of so many OFDM symbols with a raised-cosine window, which lowers the
// spectrum's shoulders. What came before a jump is continued cyclically, and fades out while the next part fades in.
func (t *Transmitter) crossFade(burst []complex64, symbols int) {
	fade := func(at int) {
		for i, rising := range t.rising {
			burst[at+i] = scaled(burst[at+i], rising)
			if at > 0 {
				burst[at+i] += scaled(burst[at+i-t.Size], 1-rising)
			}
		}
	}
	clear(burst[len(burst)-t.Window:])
	// Going backwards, each fade reads samples that no other has changed yet.
	for symbol := symbols; symbol >= 0; symbol-- {
		fade(t.preambleSamples() + symbol*t.symbolSamples())
	}
	fade(t.preambleSamples() - t.Size)
	fade(0)
}

func risingEdge(length int) []float32 {
	edge := make([]float32, length)
	for i := range edge {
		edge[i] = float32(1-math.Cos(math.Pi*(float64(i)+0.5)/float64(length))) / 2
	}
	return edge
}

// writeSymbols lays the columns of the grid end to end, each after its cyclic prefix.
func (t *Transmitter) writeSymbols(dst []complex64) {
	for symbol := range len(dst) / t.symbolSamples() {
		samples := rows.Plane(dst, symbol, t.symbolSamples())
		body := samples[t.Prefix:]
		column, stride := t.grid[symbol:], t.stride
		for i := range body {
			body[i] = column[i*stride]
		}
		copy(samples, samples[t.Size:])
	}
}
