package arc

import (
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
	"github.com/coopwave/coopwave/internal/phy/bicm"
)

// Receiver holds what the detectors share.
type Receiver struct {
	// Points is set by Use.
	Points *constellation.Constellation
	// Codec is nil for uncoded packets. It must be prepared for the slots' trial.
	Codec *bicm.Codec
	Lanes int

	ring                   []int32
	work                   kernel.Workspace
	labels                 []uint8
	y, gain, mapped        []complex64
	metrics, term, carried []float32
}

// Use sets the constellation.
func (r *Receiver) Use(points *constellation.Constellation) {
	r.Points, r.ring = points, ringOrder(points.Exact)
}

// planes sizes a buffer for the log-likelihoods of a look.
func (r *Receiver) planes(buffer *[]float32, l look) []float32 {
	return rows.Resize(buffer, l.size()*len(r.Points.Points))
}

// add adds term to a sum that may still be empty.
func add(sum *[]float32, term []float32) {
	if len(*sum) == 0 {
		*sum = append(*sum, term...)
	} else {
		kernel.AddFloats(*sum, *sum, term)
	}
}

// without returns y1 less the share of known symbols, which arrive through the given plane.
func (r *Receiver) without(l look, plane int, symbols []complex64) []complex64 {
	y := rows.Resize(&r.y, len(symbols))
	kernel.Product(y, l.plane(plane), symbols)
	kernel.Scale(y, y, -1)
	kernel.AddScaled(y, l.plane(planeY1), 1)
	return y
}

// source sets metrics to the log-likelihoods of the source's symbols: given the relay's if they are known
// (eq. 3.15), and otherwise summed over them (eq. 3.6).
func (r *Receiver) source(metrics *[]float32, l look, relay []complex64) []float32 {
	r.planes(metrics, l)
	if len(relay) == 0 {
		kernel.SumOutRelay(&r.work, *metrics, nil, l.values, l.planes, r.Points.Points)
	} else {
		kernel.SymbolMetrics(*metrics, r.without(l, planeG1, relay), l.plane(planeH1), 1, r.Points.Points)
	}
	return *metrics
}

// decide turns log-likelihoods into the slot's bits.
func (r *Receiver) decide(s *Slot, metrics []float32) {
	if r.Codec != nil {
		r.Codec.Decode(r.infoBits(s), metrics)
		return
	}
	kernel.Likeliest(rows.Resize(&r.labels, len(metrics)/len(r.Points.Points)), metrics)
	r.readLabels(s)
}

// infoBits returns room for the bits of a coded packet.
func (r *Receiver) infoBits(s *Slot) []uint8 { return rows.Resize(&s.Bits, r.Codec.InfoBits*r.Lanes) }

func (r *Receiver) readLabels(s *Slot) {
	rows.UnpackLabels(rows.Resize(&s.Bits, len(r.labels)*r.Points.Bits), r.labels, r.Lanes, r.Points.Bits)
}

// RelayRule is how a relay deals with the other relay's interference.
type RelayRule string

const (
	// ML sums the interferer out. If the slot's Before is set, it subtracts that instead, as a genie would.
	ML RelayRule = "ml"
	// SIC slices and subtracts the interferer where it is the stronger, and otherwise ignores it.
	SIC RelayRule = "sic"
	// Ignore counts the interferer as Gaussian noise.
	Ignore RelayRule = "ignore"
)

// Relay decides the source's packet from its own slot alone.
func (r *Receiver) Relay(s *Slot, rule RelayRule) {
	if rule == ML && len(s.Before) == 0 && r.relayOnRing(s) {
		return
	}
	spread(s)
	l := s.looks[0]
	if rule == ML && s.Relay {
		r.decide(s, r.source(&r.metrics, l, s.Before))
		return
	}
	n, trust := l.size(), float32(0)
	y, gain, guess := rows.Resize(&r.y, n), rows.Resize(&r.gain, n), rows.Zeros(&r.mapped, n)
	if rule == SIC {
		trust = 1
		r.Points.Slice(rows.Resize(&r.labels, n), l.plane(planeY1), l.plane(planeG1))
		r.Points.Map(guess, r.labels)
	}
	kernel.Cancel(y, gain, l.values, guess, trust)
	kernel.SymbolMetrics(r.planes(&r.metrics, l), y, gain, 1, r.Points.Points)
	r.decide(s, r.metrics)
}
