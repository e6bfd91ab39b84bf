// Package mixture follows signals and noise through a linear network.
//
// Whatever an antenna sends or hears is a sum of independent sources of unit power, each times a gain. A source is
// one signal's symbols, or the noise that one antenna picked up. Since sources have names, what arrives by several
// paths is added up as the one thing that it is.
package mixture

import (
	"math"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

// Source names a term as a [stream.Part] does.
type Source struct {
	Signal graph.Signal
	Noise  int
}

// Term is how one source reaches the antennas.
type Term struct {
	Source
	// Columns counts those of the source's space-time code, and is 1 without one.
	Columns int
	// Gains has the plane antenna·Columns + column, with a row of lanes for each draw.
	Gains []complex64
}

// Mixture is all that some antennas hear, besides their own noise.
type Mixture struct {
	// Terms begins with the main signal, which is the one that a receiver wants or a report speaks of.
	Terms    []Term
	Antennas int
	// Shape has the frame's lanes and length. Each draw of the gains lasts for Hold of its positions.
	Shape graph.Shape
	Hold  int

	path, sampled, weights []complex64
	variance               []float32
	// newest has the latest slot of each name.
	newest map[string]int64
}

// CommonHold is [stream.Track.CommonHold] for all tracks of an observation.
func CommonHold(in *stream.Observation, hold, blockLength int) int {
	for i := range in.Senders {
		sender := &in.Senders[i]
		report := &sender.Report
		hold = sender.Gain.CommonHold(hold, blockLength)
		hold = report.Mix.CommonHold(hold, blockLength)
		hold = report.SymbolNoise.CommonHold(hold, blockLength)
		hold = report.AntennaNoise.CommonHold(hold, blockLength)
		for j := range report.Parts {
			hold = report.Parts[j].Mix.CommonHold(hold, blockLength)
		}
	}
	return hold
}

// Reset begins a mixture in which the main signal, of so many columns, has no gain yet. shape has its antennas.
// A hold of 0 means the whole frame.
func (m *Mixture) Reset(shape graph.Shape, hold int, main graph.Signal, columns int) {
	m.Shape, m.Antennas, m.Hold = shape, shape.Antennas, hold
	if hold <= 0 || hold > shape.Length {
		m.Hold = shape.Length
	}
	m.Terms = m.Terms[:0]
	m.newTerm(Source{Signal: main}, columns)
}

func (m *Mixture) draws() int { return rows.Groups(m.Shape.Length, m.Hold) }

// Size returns the length of a plane of gains.
func (m *Mixture) Size() int { return m.draws() * m.Shape.Lanes }

// Gain returns one plane of a term's gains.
func (m *Mixture) Gain(term *Term, antenna, column int) []complex64 {
	return rows.Plane(term.Gains, antenna*term.Columns+column, m.Size())
}

// PerSymbol returns a plane of values for each draw as one for each position. The result is read-only, and may lie
// in *scratch.
func (m *Mixture) PerSymbol(scratch *[]complex64, plane []complex64) []complex64 {
	if m.Hold == 1 {
		return plane
	}
	rows.Resample(rows.Resize(scratch, m.Shape.Length*m.Shape.Lanes), plane, m.Shape.Lanes, m.Hold, 0, 1)
	return *scratch
}

func (m *Mixture) newTerm(source Source, columns int) *Term {
	term := &rows.Resize(&m.Terms, len(m.Terms)+1)[len(m.Terms)-1]
	term.Source, term.Columns = source, columns
	rows.Zeros(&term.Gains, m.Antennas*columns*m.Size())
	return term
}

// Find returns the term of a named source, or nil.
func (m *Mixture) Find(source Source, columns int) *Term {
	if !source.Signal.HasName() {
		return nil
	}
	for i := range m.Terms {
		// Slots differ more often than names do, and are quicker to compare.
		if term := &m.Terms[i]; term.Signal.Slot == source.Signal.Slot && term.Source == source && term.Columns == columns {
			return term
		}
	}
	return nil
}

// term returns the term to add a source's gains to. Unnamed symbols and those of alias count as the main signal,
// and unnamed noise is independent of all else. The pointer is valid until the next call.
func (m *Mixture) term(source Source, columns int, alias graph.Signal) *Term {
	isMain := source.Noise == 0 && (source.Signal == alias || !source.Signal.HasName())
	if isMain && columns == m.Terms[0].Columns {
		return &m.Terms[0]
	}
	if term := m.Find(source, columns); term != nil {
		return term
	}
	return m.newTerm(source, columns)
}

// Remove takes out a term other than the first. The last takes its place.
func (m *Mixture) Remove(term *Term) {
	last := len(m.Terms) - 1
	*term, m.Terms[last] = m.Terms[last], *term
	m.Terms = m.Terms[:last]
}

// Add takes in what an observation's senders bring to its antennas, which are those of the mixture from first on.
// main is the signal that stands for the main one in this observation.
func (m *Mixture) Add(in *stream.Observation, first int, main graph.Signal) {
	for i := range in.Senders {
		if sender := &in.Senders[i]; sender.Antennas > 0 {
			m.addSender(link{sender, first, in.Antennas}, main)
		}
	}
}

// link is a sender, and the run of the mixture's antennas that hear it.
type link struct {
	*stream.Sender
	first, receivers int
}

func (m *Mixture) addSender(from link, main graph.Signal) {
	report := &from.Report
	m.addThrough(m.term(Source{Signal: from.Signal}, from.Columns(), main), from, &report.Mix, nil)
	if !report.SymbolNoise.Empty() {
		// Its number comes after those of the antennas' noise.
		source := Source{report.NoiseName, from.Antennas + 1}
		m.addThrough(m.term(source, from.Columns(), main), from, &report.Mix, m.deviation(&report.SymbolNoise, 0))
	}
	for i := range report.Parts {
		part := &report.Parts[i]
		m.addThrough(m.term(Source{part.Signal, part.Noise}, part.Mix.Planes()/from.Antennas, main), from, &part.Mix, nil)
	}
	if len(report.Parts) > 0 || report.AntennaNoise.Empty() {
		return
	}
	for t := range from.Antennas {
		term := m.term(Source{report.NoiseName, t + 1}, 1, main)
		deviation := m.deviation(&report.AntennaNoise, t)
		for r := range from.receivers {
			dsp.AddProduct(m.Gain(term, from.first+r, 0), m.pathGain(from, r, t), deviation)
		}
	}
}

// addThrough adds gain·mix·scale to a term, as matrices. An empty mix is the identity, and a nil scale is 1.
func (m *Mixture) addThrough(term *Term, from link, mix *stream.Track[complex64], scale []complex64) {
	for r := range from.receivers {
		for t := range from.Antennas {
			path := m.pathGain(from, r, t)
			if scale != nil {
				scaled := rows.Resize(&m.path, len(path))
				dsp.Product(scaled, path, scale)
				path = scaled
			}
			if mix.Empty() {
				dsp.AddScaled(m.Gain(term, from.first+r, t), path, 1)
				continue
			}
			for column := range term.Columns {
				weight := mix.Sample(&m.sampled, t*term.Columns+column, 0, m.Hold, m.draws())
				dsp.AddProduct(m.Gain(term, from.first+r, column), path, weight)
			}
		}
	}
}

func (m *Mixture) pathGain(from link, r, t int) []complex64 {
	return from.Gain.Sample(&m.path, r*from.Antennas+t, 0, m.Hold, m.draws())
}

// deviation returns the square roots of a plane of variances.
func (m *Mixture) deviation(variances *stream.Track[float32], plane int) []complex64 {
	return m.roots(variances.Sample(&m.variance, plane, 0, m.Hold, m.draws()))
}

func (m *Mixture) roots(variances []float32) []complex64 {
	roots := rows.Resize(&m.weights, len(variances))
	for i, variance := range variances {
		roots[i] = complex(float32(math.Sqrt(float64(variance))), 0)
	}
	return roots
}

// AddPower adds to dst the power that some of the terms bring to an antenna.
func (m *Mixture) AddPower(dst []float32, terms []Term, antenna int) {
	for i := range terms {
		for column := range terms[i].Columns {
			dsp.AddPower(dst, m.Gain(&terms[i], antenna, column), 1)
		}
	}
}
