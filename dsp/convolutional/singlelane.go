package convolutional

import (
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// singleLane is the exact BCJR of one packet without priors. Its vectors run across the butterflies of a step.
// It holds pairs of floats as complex values, which is how kernels read neighbouring items.
type singleLane struct {
	terminated bool
	// signs has a plane for each coded bit: -1 for the butterflies whose first branch has that bit set, else 1.
	signs []float32

	maxima, values         []float32
	weights, alphas, betas []complex64
	// terms has, for each bit, the terms of its probability of being 0 and then those of its being 1.
	terms []complex64
}

const (
	// floor is the kernels' ε, which they add to each α and β.
	floor = 0x1p-110
	// minEvidence is the least Z = Σ_s α(s)·β(s) that a step may have.
	// α and β are scaled separately here, each to a largest value under 4. So the floor's share of the posterior is
	// up to 4ε/Z, and this limit keeps that under maxUnderflow.
	minEvidence = 4 * floor / maxUnderflow
	// vectorSize is a count of items that leaves none to a kernel's slow Go twin.
	vectorSize = 16
	// minButterflies fill an AVX2 vector.
	minButterflies = 8
)

// newSingleLane takes a code that suits kernel.HalfRateBCJR. It returns nil if that is recursive or too small.
func newSingleLane(code *Code) *singleLane {
	butterflies := uint(code.states() / 2)
	if code.feedback != 0 || butterflies < minButterflies {
		return nil
	}
	s := &singleLane{terminated: code.terminated}
	for bit := range 2 {
		for butterfly := range butterflies {
			label := code.butterflyLabels(butterfly, false)[0]
			s.signs = append(s.signs, 1-2*float32(label>>bit&1))
		}
	}
	return s
}

// softForm is the kernels that turn soft values into pairs of probabilities, and back.
type softForm struct {
	toPairs   func(pairs []complex64, values []float32)
	fromPairs func(values []float32, pairs []complex64)
}

var (
	asLLRs = softForm{kernel.BitWeights, kernel.LogRatios}
	asOdds = softForm{kernel.BitWeightsOfOdds, kernel.Ratios}
)

// decode returns false if underflow may have spoilt the results.
func (s *singleLane) decode(dst LLRs, coded []float32, form softForm) (ok bool) {
	butterflies := len(s.signs) / 2
	steps := len(coded) / 2
	paddedSteps := rows.Groups(steps, vectorSize) * vectorSize

	copy(rows.Zeros(&s.values, 2*paddedSteps), coded)
	form.toPairs(rows.Resize(&s.weights, 2*paddedSteps), s.values)
	weights := kernel.Floats(s.weights[:2*steps])

	alphas := kernel.Floats(rows.Resize(&s.alphas, (paddedSteps+1)*butterflies))
	betas := kernel.Floats(rows.Resize(&s.betas, (paddedSteps+1)*butterflies))
	s.setEnds(alphas[:2*butterflies], rows.Plane(betas, steps, 2*butterflies))
	rows.Fill(rows.Resize(&s.maxima, 4*butterflies), 1)
	kernel.ForwardBackward(weights, s.signs, alphas, s.alphas, betas, s.betas, s.maxima, s.maxima)

	// The information bit is the highest bit of the next state, so its terms are α·β of the lower and upper states.
	rows.Resize(&s.terms, paddedSteps*butterflies/2)
	kernel.DotPairs(kernel.Floats(s.terms), s.alphas[butterflies:], s.betas[butterflies:])
	s.sumTerms(paddedSteps)
	for _, posterior := range s.terms[:steps] {
		// Written so that NaN fails too.
		if !(real(posterior)+imag(posterior) >= minEvidence) {
			return false
		}
	}
	s.write(dst.Info, form)

	if len(dst.Coded) > 0 {
		rows.Resize(&s.terms, 2*paddedSteps*butterflies)
		kernel.ExtrinsicTerms(weights, s.signs, s.alphas, betas, kernel.Floats(s.terms))
		s.sumTerms(2 * paddedSteps)
		s.write(dst.Coded, form)
	}
	return true
}

// setEnds starts the trellis in state 0, and ends it there or in any state.
func (s *singleLane) setEnds(firstAlpha, lastBeta []float32) {
	rows.Fill(firstAlpha, floor)
	firstAlpha[0] = 1
	if s.terminated {
		copy(lastBeta, firstAlpha)
	} else {
		rows.Fill(lastBeta, 1)
	}
}

// sumTerms adds up neighbouring terms until one pair, P(0) and P(1), is left for each of so many bits.
func (s *singleLane) sumTerms(bits int) {
	for len(s.terms) > bits {
		sums := s.terms[:len(s.terms)/2]
		kernel.AddPairs(kernel.Floats(sums), s.terms)
		s.terms = sums
	}
}

// write takes the results of sumTerms. dst may be empty.
func (s *singleLane) write(dst []float32, form softForm) {
	if len(dst) > 0 {
		form.fromPairs(s.values[:len(s.terms)], s.terms)
		copy(dst, s.values)
	}
}
