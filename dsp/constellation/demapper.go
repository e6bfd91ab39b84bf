package constellation

import (
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Demapper is a soft demapper. For bit k of a symbol it gives
//
//	LLR(k) = ln Σ p(y|x)·P(x) over the points x whose bit k is 0, less the same over those where it is 1.
//
// P(x) is the prior of the symbol's other bits, so the LLRs are extrinsic. They are exact up to ±69, where
// the smaller sum leaves the range of float32, and max-log beyond.
type Demapper struct {
	Constellation *Constellation
	// MaxLog replaces each sum by its largest term.
	MaxLog bool

	work                      kernel.Workspace
	likelihoods, priors, llrs []float32
}

// likelihoodsAtOnce keeps the likelihoods of large constellations in cache.
const likelihoodsAtOnce = 1 << 14

// Demap writes the LLRs of symbols that were received as y = gain·point + noise, in the order of their bits.
// priors is empty, or holds an LLR for each bit.
func (d *Demapper) Demap(llrs []float32, y, gain []complex64, noise float32, priors []float32, lanes int) {
	width, size := d.Constellation.Bits, len(d.Constellation.Points)
	piece := max(1, likelihoodsAtOnce/size/lanes) * lanes
	for from := 0; from < len(y); from += piece {
		to := min(from+piece, len(y))
		likelihoods := rows.Resize(&d.likelihoods, (to-from)*size)
		d.Constellation.LogLikelihoods(likelihoods, y[from:to], gain[from:to], noise)

		planes := rows.Resize(&d.llrs, (to-from)*width)
		d.priors = d.priors[:0]
		if len(priors) > 0 {
			rows.Split(rows.Resize(&d.priors, len(planes)), priors[from*width:to*width], lanes, width)
		}
		d.DemapLikelihoods(planes, likelihoods, d.priors)
		rows.Merge(llrs[from*width:to*width], planes, lanes, width)
	}
}

// DemapLikelihoods is Demap for n symbols under any model of the channel. It takes a plane of n log-likelihoods
// for each label, as from [Constellation.LogLikelihoods]. llrs and priors have a plane for each bit of a label.
func (d *Demapper) DemapLikelihoods(llrs, logLikelihoods, priors []float32) {
	exact := 1
	if d.MaxLog {
		exact = 0
	}
	switch c := d.Constellation; c.Bits {
	case 2:
		kernel.Demap4(llrs, logLikelihoods, priors, exact)
	case 3:
		kernel.Demap8(llrs, logLikelihoods, priors, exact)
	default:
		kernel.Demap(&d.work, llrs, logLikelihoods, priors, c.halves, c.Bits, exact)
	}
}
