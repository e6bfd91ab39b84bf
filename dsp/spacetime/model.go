package spacetime

import (
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Model is y = H·x + noise for one received block of a code. y stacks the slots, antenna by antenna
// within each, and conjugates those that the code does. H and the noise covariance K are matrices of
// planes, with an element for each channel draw and lane.
type Model struct {
	code        *Code
	antennas, n int
	// thermalNoise is the variance of the receiver's own noise.
	thermalNoise float32

	columns, channel, covariance []complex64
	senders, noisySenders        int
	coloured                     bool
	spread, spatial              []complex64
}

// Reset begins a model of n elements, [Layout.Draws] times the lanes, that hears nothing but white noise of that variance.
func (m *Model) Reset(code *Code, antennas, n int, noise float32) {
	m.code, m.antennas, m.n, m.thermalNoise = code, antennas, n, noise
	m.senders, m.noisySenders, m.coloured = 0, 0, false
	rows.Zeros(&m.columns, antennas*code.Columns*n)
}

func (m *Model) size() int { return m.code.Slots * m.antennas }

// AddSender adds a sender whose gains from each column of the code to each antenna are the planes
// antenna·Columns + column. If symbolNoise is not nil, its symbols carry noise of that variance
// times unit.
func (m *Model) AddSender(gains []complex64, symbolNoise []float32, unit float32) {
	kernel.AddScaled(m.columns, gains, 1)
	if symbolNoise == nil {
		m.senders++
	} else {
		m.AddInterferer(gains, symbolNoise, unit)
	}
}

// AddInterferer adds a sender of Gaussian symbols in the same code, of the given power times unit. Its gains are laid
// out as for [Model.AddSender].
func (m *Model) AddInterferer(gains []complex64, power []float32, unit float32) {
	m.senders++
	m.noisySenders++
	m.arrange(&m.spread, gains)
	kernel.AddGram(m.noiseCovariance(), m.spread, power, unit, m.size(), m.code.Symbols)
}

// AddAntennaNoise adds noise of the given variance times unit, which is new in every slot and reaches
// the antennas through gains, a plane for each.
func (m *Model) AddAntennaNoise(gains []complex64, variance []float32, unit float32) {
	covariance, size := m.noiseCovariance(), m.size()
	spatial := rows.Zeros(&m.spatial, m.antennas*m.antennas*m.n)
	kernel.AddGram(spatial, gains, variance, unit, m.antennas, 1)
	for slot, conjugate := range m.code.conjugateSlot {
		for i := range m.antennas {
			for j := range m.antennas {
				from := i*m.antennas + j
				if conjugate {
					from = j*m.antennas + i
				}
				at := (slot*m.antennas+i)*size + slot*m.antennas + j
				kernel.AddScaled(rows.Plane(covariance, at, m.n), rows.Plane(spatial, from, m.n), 1)
			}
		}
	}
}

// noiseCovariance returns K, which is only built once the noise is no longer white.
func (m *Model) noiseCovariance() []complex64 {
	size := m.size()
	if !m.coloured {
		m.coloured = true
		rows.Zeros(&m.covariance, size*size*m.n)
		for i := range size {
			rows.Fill(rows.Plane(m.covariance, i*size+i, m.n), complex(m.thermalNoise, 0))
		}
	}
	return m.covariance
}

// arrange builds the matrix that takes a block's symbols to y, from the gains of the code's columns.
func (m *Model) arrange(dst *[]complex64, gains []complex64) {
	code := m.code
	matrix := rows.Zeros(dst, m.size()*code.Symbols*m.n)
	for slot, row := range code.cells {
		for column, entry := range row {
			if entry == off {
				continue
			}
			conjugate := code.conjugateSlot[slot]
			if conjugate {
				entry = entry.conj()
			}
			for antenna := range m.antennas {
				at := (slot*m.antennas+antenna)*code.Symbols + entry.symbol
				scale(rows.Plane(matrix, at, m.n), rows.Plane(gains, antenna*code.Columns+column, m.n), entry.factor, conjugate)
			}
		}
	}
}
