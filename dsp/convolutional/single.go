package convolutional

import (
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// singleLane is the exact BCJR of one packet without priors, for feed-forward codes that kernel.HalfRateBCJR takes
// and that have at least 16 states.
type singleLane struct {
	code *Code
	// signs is empty if the code is not of that kind.
	signs, tops, llrs             []float32
	weights, alphas, betas, sides []complex64
}

const (
	// leastAgreement bounds from below Σ α·β, with both scaled to about one. It is largestDoubt in other words.
	leastAgreement = 0x1p-23
	impossible     = 0x1p-110
	// vector is a count of items that leaves none to a kernel's slow twin.
	vector = 16
)

func (s *singleLane) use(code *Code, halfRate bool) {
	s.code, s.signs = code, s.signs[:0]
	if !halfRate || code.feedback != 0 || code.States() < 16 {
		return
	}
	for bit := range 2 {
		for butterfly := range uint(code.States() / 2) {
			s.signs = append(s.signs, 1-2*float32(code.branchesOf(butterfly, false)[0]>>bit&1))
		}
	}
}

// decode reports false if the code or the inputs need the general decoder.
func (s *singleLane) decode(out Soft, coded []float32) bool {
	if len(s.signs) == 0 {
		return false
	}
	n, steps := len(s.signs)/2, len(coded)/2
	padded := rows.Groups(steps, vector) * vector
	copy(rows.Zeros(&s.llrs, 2*padded), coded)
	kernel.BitWeights(rows.Resize(&s.weights, 2*padded), s.llrs)
	weights := kernel.Floats(s.weights[:2*steps])
	alphas, betas := kernel.Floats(rows.Resize(&s.alphas, (padded+1)*n)), kernel.Floats(rows.Resize(&s.betas, (padded+1)*n))
	first, last := alphas[:2*n], rows.Plane(betas, steps, 2*n)
	rows.Fill(first, impossible)
	rows.Fill(last, 1)
	if s.code.Terminated {
		copy(last, first)
	}
	first[0], last[0] = 1, 1
	rows.Fill(rows.Resize(&s.tops, 4*n), 1)
	kernel.ForwardBackward(weights, s.signs, alphas, s.alphas, betas, s.betas, s.tops, s.tops)

	// The information bit is the top bit of the next state.
	kernel.DotPairs(kernel.Floats(rows.Resize(&s.sides, padded*n/2)), s.alphas[n:], s.betas[n:])
	for _, sides := range s.fold(padded)[:steps] {
		if !(real(sides)+imag(sides) >= leastAgreement) {
			return false
		}
	}
	s.ratios(out.Info)
	if len(out.Coded) > 0 {
		kernel.ExtrinsicTerms(weights, s.signs, s.alphas, betas, kernel.Floats(rows.Resize(&s.sides, 2*padded*n)))
		s.fold(2 * padded)
		s.ratios(out.Coded)
	}
	return true
}

// fold adds up the terms in s.sides until a pair is left for each of so many bits.
func (s *singleLane) fold(bits int) []complex64 {
	for len(s.sides) > bits {
		sums := s.sides[:len(s.sides)/2]
		kernel.AddPairs(kernel.Floats(sums), s.sides)
		s.sides = sums
	}
	return s.sides
}

func (s *singleLane) ratios(llrs []float32) {
	if len(llrs) > 0 {
		kernel.LogRatios(s.llrs[:len(s.sides)], s.sides)
		copy(llrs, s.llrs)
	}
}
