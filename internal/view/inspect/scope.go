package inspect

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

const (
	maxPoints = 6000
	// bins is the length of the FFT, and maxRows the height of the waterfall.
	bins    = 256
	maxRows = 400
)

// Scope keeps what the plots show of one antenna: a uniform random sample of its items, and their spectrum over time.
type Scope struct {
	antenna int
	points  []complex64
	seen    int64
	random  *rand.Rand
	// equalized says that the points were divided by their sender's gain.
	equalized bool

	fft     *fourier.CmplxFFT
	window  window.Values
	segment []complex128
	// rows holds sums of perRow spectra, and filled is how many the last has. When the rows run out, pairs
	// of them are joined.
	rows           [][]float64
	perRow, filled int
}

// NewScope returns a scope on one antenna, counted from 0.
func NewScope(antenna int) *Scope {
	return &Scope{
		antenna: antenna,
		random:  rand.New(rand.NewPCG(1, 1)),
		fft:     fourier.NewCmplxFFT(bins),
		window:  window.NewValues(window.BlackmanHarris, bins),
		perRow:  1,
		// The first spectrum then begins a row.
		filled: 1,
	}
}

// add takes the frame's items in the flat order.
func (s *Scope) add(frame graph.Frame, items []complex64) {
	head := frame.Head()
	if s.antenna >= head.Antennas {
		return
	}
	var gain *stream.Track[complex64]
	if o, ok := frame.(*stream.Observation); ok && len(o.Senders) == 1 && o.Senders[0].Antennas == 1 {
		gain = &o.Senders[0].Gain
	}
	s.equalized = gain != nil
	for i := range head.Lanes * head.Length {
		x := items[i*head.Antennas+s.antenna]
		if !isFinite(x) {
			x = 0
		}
		s.segment = append(s.segment, complex128(x))
		if len(s.segment) == bins {
			s.addSpectrum()
		}
		// Reservoir sampling gives every item so far the same chance of being kept.
		s.seen++
		if place := s.random.Int64N(s.seen); place < maxPoints {
			if gain != nil {
				x /= gain.At(s.antenna, i%head.Length, i/head.Length)
			}
			s.keep(x, int(place))
		}
	}
}

func (s *Scope) keep(x complex64, place int) {
	switch {
	case !isFinite(x):
	case len(s.points) < maxPoints:
		s.points = append(s.points, x)
	default:
		s.points[place] = x
	}
}

func (s *Scope) addSpectrum() {
	if s.filled == s.perRow {
		if len(s.rows) == maxRows {
			for i := range maxRows / 2 {
				s.rows[i] = floats.AddTo(s.rows[2*i], s.rows[2*i], s.rows[2*i+1])
			}
			s.rows = s.rows[:maxRows/2]
			s.perRow *= 2
		}
		s.rows = append(s.rows, make([]float64, bins))
		s.filled = 0
	}
	s.window.TransformComplex(s.segment)
	row := s.rows[len(s.rows)-1]
	for bin, x := range s.fft.Coefficients(s.segment, s.segment) {
		row[(bin+bins/2)%bins] += real(x)*real(x) + imag(x)*imag(x)
	}
	s.segment = s.segment[:0]
	s.filled++
}

// spectra returns the averaged periodogram of the whole stream and of each row, from the lowest frequency up.
// They are scaled so that white noise lies at its power.
func (s *Scope) spectra() (mean []float64, rows [][]float64) {
	mean = make([]float64, bins)
	windowEnergy := floats.Dot(s.window, s.window)
	for i, sums := range s.rows {
		count := s.perRow
		if i == len(s.rows)-1 {
			count = s.filled
		}
		floats.Add(mean, sums)
		rows = append(rows, floats.ScaleTo(make([]float64, bins), 1/(windowEnergy*float64(count)), sums))
	}
	segments := (len(s.rows)-1)*s.perRow + s.filled
	floats.Scale(1/(windowEnergy*float64(segments)), mean)
	return mean, rows
}
