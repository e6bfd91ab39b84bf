package convolutional

import (
	"slices"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Soft is the soft values ln P(0)/P(1) of packets, in rows of lanes. Coded has a row for every coded bit,
// punctured or not, and Info one for each information bit.
type Soft struct{ Coded, Info []float32 }

// SISO is the soft-in soft-out decoder of Bahl, Cocke, Jelinek and Raviv.
type SISO struct {
	code  *Code
	exact bool
	// terminated is 1 or 0, as kernels take it.
	terminated int
	// These are for labels without and with the information bit.
	branches, pairs [2][]int32
	halfRate        []int32
	single          singleLane

	work                   kernel.Workspace
	doubt                  []float32
	wideIn, wideOut, again Soft
}

// Use sets the code, and whether sums are exact or their largest terms.
func (s *SISO) Use(code *Code, exact bool) {
	s.code, s.exact, s.halfRate = code, exact, code.halfRateOrder()
	s.terminated = 0
	if code.Terminated {
		s.terminated = 1
	}
	s.single.use(code, exact && s.halfRate != nil)
	for withInfo := range 2 {
		s.branches[withInfo], s.pairs[withInfo] = code.branches(withInfo == 1), nil
		for bit := range code.Width() + withInfo {
			for label := range int32(1) << (code.Width() + withInfo) {
				if label>>bit&1 == 0 {
					s.pairs[withInfo] = append(s.pairs[withInfo], 8*label, 8*(label|1<<bit))
				}
			}
		}
	}
}

// largestDoubt keeps exact results exact to about ±30. Doubt is the floor of 2⁻¹¹⁰ times the most that later
// inputs favour a state. An extrinsic value leaves out an input, so a path may gain that much twice: before the
// bit and after it. Soft values that are true likelihoods favour a state by 2²⁵ about once in 2²⁵.
const largestDoubt = 0x1p-85

// Decode writes extrinsic values: each leaves out the bit's own input. in.Info may be empty, for no priors,
// and so may either part of out, if it is not wanted.
func (s *SISO) Decode(out, in Soft, lanes int) {
	if lanes == 1 && len(in.Info) == 0 && s.single.decode(out, in.Coded) {
		return
	}
	s.inWholeVectors(out, in, lanes, 0, s.decode)
}

// TakesOdds reports whether DecodeOdds can be used, and is the quicker way.
func (s *SISO) TakesOdds(lanes int) bool { return s.exact && s.halfRate != nil && lanes > 1 }

// DecodeOdds is Decode without priors, on values of P(0)/P(1). Those cannot span all that logarithms can, so it reports
// whether its results can be trusted.
func (s *SISO) DecodeOdds(out Soft, coded []float32, lanes int) (trusted bool) {
	s.inWholeVectors(out, Soft{Coded: coded}, lanes, 1, func(out, in Soft, lanes int) {
		s.decodeHalfRate(out, in.Coded, rows.Zeros(&s.doubt, lanes), 1)
	})
	return slices.Max(s.doubt) <= largestDoubt
}

// inWholeVectors adds lanes of the idle value until they fill whole vectors, which is still much quicker than a single
// lane outside one.
func (s *SISO) inWholeVectors(out, in Soft, lanes int, idle float32, decode func(out, in Soft, lanes int)) {
	wide := kernel.Padded(lanes)
	if wide == lanes {
		decode(out, in, lanes)
		return
	}
	widened := Soft{rows.Resize(&s.wideOut.Coded, len(out.Coded)/lanes*wide), rows.Resize(&s.wideOut.Info, len(out.Info)/lanes*wide)}
	decode(widened, Soft{widen(&s.wideIn.Coded, in.Coded, lanes, wide, idle), widen(&s.wideIn.Info, in.Info, lanes, wide, idle)}, wide)
	for lane := range lanes {
		rows.CopyLane(out.Coded, widened.Coded, lane, lanes, wide)
		rows.CopyLane(out.Info, widened.Info, lane, lanes, wide)
	}
}

func (s *SISO) decodeHalfRate(out Soft, coded, doubt []float32, odds int) {
	kernel.HalfRateBCJR(&s.work, out.Coded, out.Info, doubt, coded, s.halfRate, int(min(1, s.code.feedback)), s.terminated, odds)
}

func (s *SISO) decode(out, in Soft, lanes int) {
	withInfo := min(1, len(in.Info)+len(out.Info))
	doubt, width := rows.Zeros(&s.doubt, lanes), s.code.Width()
	run := func(decoder func(*kernel.Workspace, []float32, []float32, []float32, []float32, []float32, []int32, int, []int32, int, int), out Soft) {
		decoder(&s.work, out.Coded, out.Info, doubt, in.Info, in.Coded, s.branches[withInfo], width, s.pairs[withInfo], width+withInfo, s.terminated)
	}
	if !s.exact {
		run(kernel.MaxLogBCJR, out)
		return
	}
	if s.halfRate != nil && len(in.Info) == 0 {
		s.decodeHalfRate(out, in.Coded, doubt, 0)
	} else {
		run(kernel.BCJR, out)
	}
	if slices.Max(doubt) <= largestDoubt {
		return
	}
	again := Soft{rows.Resize(&s.again.Coded, len(out.Coded)), rows.Resize(&s.again.Info, len(out.Info))}
	run(kernel.LogBCJR, again)
	for lane := range lanes {
		if doubt[lane] > largestDoubt {
			rows.CopyLane(out.Coded, again.Coded, lane, lanes, lanes)
			rows.CopyLane(out.Info, again.Info, lane, lanes, lanes)
		}
	}
}

// widen copies rows into wider ones, whose further lanes have the idle value.
func widen(dst *[]float32, src []float32, lanes, wide int, idle float32) []float32 {
	rows.Fill(rows.Resize(dst, len(src)/lanes*wide), idle)
	for lane := range lanes {
		rows.CopyLane(*dst, src, lane, wide, lanes)
	}
	return *dst
}
