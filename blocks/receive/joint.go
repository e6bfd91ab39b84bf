package receive

import (
	"context"
	"fmt"

	"github.com/coopwave/coopwave/blocks/internal/mixture"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/constellation"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// joint is the whitened array of the last Combine, with the unknown signals still in it.
type joint struct {
	antennas, symbols int
	// y has a plane for each antenna. gains has the same for the wanted signal and then for each of unknowns.
	y, gains []complex64
	unknowns []*Unknown

	residual, spread []complex64
	metrics, term    []float32
}

// keep copies what the likelihoods need from an array that has only the wanted and the unknown signals left.
func (j *joint) keep(a *array, unknownOf func(*mixture.Term) *Unknown) error {
	j.antennas, j.symbols = a.Antennas, len(a.y)/a.Antennas
	j.y = append(j.y[:0], a.y...)
	j.gains, j.unknowns = j.gains[:0], j.unknowns[:0]
	for i := range a.Terms {
		term := &a.Terms[i]
		if term.Columns > 1 {
			return fmt.Errorf("the signal %q is sent from several antennas, so it cannot be summed over; leave it to count as noise", term.Signal.Name)
		}
		if i > 0 {
			j.unknowns = append(j.unknowns, unknownOf(term))
		}
		for antenna := range a.Antennas {
			j.gains = append(j.gains, a.PerSymbol(&j.spread, a.Gain(term, antenna, 0))...)
		}
	}
	return nil
}

// mostHypotheses limits the combinations of the unknown signals' symbols, each of which takes a pass over the frame.
const mostHypotheses = 1 << 16

// LogLikelihoods gives ln p(y | label), up to a constant, for the symbols from first up to end of the last
// [Receiver.Combine], which must have had Unknowns. dst gets a plane for each label of points.
//
//	p(y | x) = Σ exp(-|y - h·x - Σ g·u|²) over all values of the unknown symbols u, after whitening.
//
// It gives up when ctx ends.
func (r *Receiver) LogLikelihoods(ctx context.Context, dst []float32, points *constellation.Constellation, first, end int) error {
	j, n := &r.joint, end-first
	hypotheses := 1
	for _, unknown := range j.unknowns {
		hypotheses *= len(unknown.Constellation.Points)
		if hypotheses > mostHypotheses {
			return fmt.Errorf("the signals to sum over have more than %d combinations of symbols; let some count as noise", mostHypotheses)
		}
	}
	for hypothesis := range hypotheses {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		metrics, flipped := j.given(hypothesis, points, first, n)
		for label := range points.Points {
			sum, term := rows.Plane(dst, label^flipped, n), rows.Plane(metrics, label, n)
			if hypothesis == 0 {
				copy(sum, term)
			} else {
				kernel.LogAdd(sum, sum, term)
			}
		}
	}
	return nil
}

// given returns the log-likelihoods of n wanted symbols if the unknown ones have the labels that are the digits of
// hypothesis. flipped is the XOR of those labels that the receiver wants added.
func (j *joint) given(hypothesis int, points *constellation.Constellation, first, n int) (metrics []float32, flipped int) {
	piece := func(planes []complex64, plane int) []complex64 { return planes[plane*j.symbols+first:][:n] }
	residual := rows.Resize(&j.residual, j.antennas*n)
	for antenna := range j.antennas {
		copy(rows.Plane(residual, antenna, n), piece(j.y, antenna))
	}
	for i, unknown := range j.unknowns {
		size := len(unknown.Constellation.Points)
		label := hypothesis % size
		hypothesis /= size
		if unknown.XOR {
			flipped ^= label
		}
		for antenna := range j.antennas {
			dsp.AddScaled(rows.Plane(residual, antenna, n), piece(j.gains, (i+1)*j.antennas+antenna), -unknown.Constellation.Points[label])
		}
	}
	metrics = rows.Resize(&j.metrics, n*len(points.Points))
	points.LogLikelihoods(metrics, residual[:n], piece(j.gains, 0), 1)
	for antenna := 1; antenna < j.antennas; antenna++ {
		points.LogLikelihoods(rows.Resize(&j.term, len(metrics)), rows.Plane(residual, antenna, n), piece(j.gains, antenna), 1)
		kernel.AddFloats(metrics, metrics, j.term)
	}
	return metrics, flipped
}
