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

	// pskOrder is nil unless the constellation is PSK.
	pskOrder               []int32
	work                   kernel.Workspace
	labels                 []uint8
	y, gain, mapped        []complex64
	metrics, term, carried []float32
}

// Use sets the constellation.
func (r *Receiver) Use(points *constellation.Constellation) {
	r.Points = points
	r.pskOrder = pskOrder(points.Exact)
}

// planes sizes a buffer for the log-likelihoods of a statistic.
func (r *Receiver) planes(buffer *[]float32, stat statistic) []float32 {
	return rows.Resize(buffer, stat.size()*len(r.Points.Points))
}

// add adds term to a sum that may still be empty.
func add(sum *[]float32, term []float32) {
	if len(*sum) == 0 {
		*sum = append(*sum, term...)
	} else {
		kernel.AddFloats(*sum, *sum, term)
	}
}

// subtract returns y1 less the share of known symbols, which arrive through the given plane.
func (r *Receiver) subtract(stat statistic, plane int, symbols []complex64) []complex64 {
	y := rows.Resize(&r.y, len(symbols))
	kernel.Product(y, stat.plane(plane), symbols)
	kernel.Scale(y, y, -1)
	kernel.AddScaled(y, stat.plane(planeY1), 1)
	return y
}

// sourceMetrics sets metrics to the log-likelihoods of the source's symbols: given the relay's if they are known
// (eq. 3.15), and otherwise summed over them (eq. 3.6).
func (r *Receiver) sourceMetrics(metrics *[]float32, stat statistic, relay []complex64) []float32 {
	r.planes(metrics, stat)
	if len(relay) == 0 {
		kernel.SumOutRelay(&r.work, *metrics, nil, stat.values, stat.planes, r.Points.Points)
	} else {
		kernel.SymbolMetrics(*metrics, r.subtract(stat, planeG1, relay), stat.plane(planeH1), 1, r.Points.Points)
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
	// ML (maximum likelihood) sums the interferer out.
	// If the slot's Before is set, it subtracts that instead, as a genie would.
	ML RelayRule = "ml"
	// SIC (successive interference cancellation) slices and subtracts the interferer where it is the stronger.
	// Elsewhere it ignores it.
	SIC RelayRule = "sic"
	// Ignore counts the interferer as Gaussian noise.
	Ignore RelayRule = "ignore"
)

// Relay decides the source's packet from its own slot alone.
func (r *Receiver) Relay(s *Slot, rule RelayRule) {
	if rule == ML && len(s.Before) == 0 && r.relayOnOdds(s) {
		return
	}
	repeatGains(s)
	stat := s.statistics[0]
	if rule == ML && s.Relay {
		r.decide(s, r.sourceMetrics(&r.metrics, stat, s.Before))
		return
	}
	n := stat.size()
	// sic is 1 if the interferer may be subtracted.
	var sic float32
	y, gain, interferer := rows.Resize(&r.y, n), rows.Resize(&r.gain, n), rows.Zeros(&r.mapped, n)
	if rule == SIC {
		sic = 1
		r.Points.Slice(rows.Resize(&r.labels, n), stat.plane(planeY1), stat.plane(planeG1))
		r.Points.Map(interferer, r.labels)
	}
	kernel.Cancel(y, gain, stat.values, interferer, sic)
	kernel.SymbolMetrics(r.planes(&r.metrics, stat), y, gain, 1, r.Points.Points)
	r.decide(s, r.metrics)
}
