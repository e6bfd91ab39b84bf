package convolutional

import (
	"slices"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// LLRs holds an LLR for each coded bit of some packets, punctured or not, and for each information bit.
type LLRs struct{ Coded, Info []float32 }

// BCJR is the soft-in soft-out decoder of Bahl, Cocke, Jelinek and Raviv.
type BCJR struct {
	// MaxLog replaces each sum over paths by its largest term (max-log-MAP). By default the sums are exact.
	MaxLog bool

	// docs/kernels.md says why there are several kernels.
	code                   *Code
	codedLabels, allLabels labelTables
	// halfRate, thirdRate and singleLane are nil if the code does not suit their kernels.
	halfRate   []int32
	thirdRate  *thirdRateTables
	singleLane *singleLane

	work kernel.Workspace
	// underflow has the kernels' bound for each lane; see maxUnderflow.
	underflow                   []float32
	paddedIn, paddedOut, logMAP LLRs
	// wrappedIn and wrappedOut hold a tail-biting packet with its ends repeated.
	wrappedIn, wrappedOut LLRs
}

// NewBCJR returns a decoder for a code.
func NewBCJR(code *Code) *BCJR {
	b := &BCJR{
		code:        code,
		codedLabels: code.labelTables(false),
		allLabels:   code.labelTables(true),
		halfRate:    code.halfRateOrder(),
		thirdRate:   code.thirdRateTables(),
	}
	if b.halfRate != nil {
		b.singleLane = newSingleLane(code)
	}
	return b
}

// maxUnderflow is the largest underflow bound at which a lane's results are used.
//
// The kernels work on probabilities, and add a floor ε = 2⁻¹¹⁰ to each forward metric α. The floor starts a false
// path in every state. Let F be the largest backward metric β, scaled so that Σ α·β = 1: the most that later inputs
// favour any state. A false path then holds up to ε·F of the posterior, and that is the bound which a kernel reports.
//
// An extrinsic LLR leaves out one input, so a false path can gain F twice: before that bit and after it.
// This limit means F ≤ 2²⁵, so ε·F² ≤ 2⁻⁶⁰. That is 1e-5 of e⁻³⁰, which keeps LLRs exact to ±30.
//
// If the inputs are true LLRs, a state has F > 2²⁵ with a probability of about 2⁻²⁵, so the fallback is rare.
const maxUnderflow = 0x1p-85

// Decode writes extrinsic LLRs to dst: each leaves out the bit's own input. Add that input to get the posterior.
//
// in.Coded has the channel's LLRs. in.Info has priors, or is empty for none. A part of dst that is not wanted
// may be empty too, which saves time.
//
// Exact results hold to ±30. Beyond that they keep their sign but may saturate. An input of NaN counts as 0.
//
// A tail-biting code is decoded by wrapping around. That approaches the exact LLRs as packets get longer than
// a few constraint lengths.
func (b *BCJR) Decode(dst, in LLRs, lanes int) {
	b.checkLengths(dst, in, lanes)
	if b.code.tailBiting {
		b.decodeWrapped(dst, in, lanes)
		return
	}
	b.decodeFromZero(dst, in, lanes)
}

// decodeFromZero decodes a trellis that starts in state 0.
func (b *BCJR) decodeFromZero(dst, in LLRs, lanes int) {
	suitsSingleLane := lanes == 1 && len(in.Info) == 0 && !b.MaxLog && b.singleLane != nil
	if suitsSingleLane && b.singleLane.decode(dst, in.Coded, asLLRs) {
		return
	}
	b.inWholeVectors(dst, in, lanes, 0, b.decode)
}

// SupportsOdds reports whether [BCJR.DecodeOdds] can decode this code with this metric.
// It takes exact sums, and a code of rate 1/2 with at least 8 states whose polynomials tap both ends of the register.
// The code must not be tail-biting.
func (b *BCJR) SupportsOdds() bool { return !b.MaxLog && b.halfRate != nil && !b.code.tailBiting }

// DecodeOdds is [BCJR.Decode] without priors, on odds P(0)/P(1) in place of LLRs. It saves an iterative receiver
// the exponentials and logarithms. Either of codedDst and infoDst may be empty.
//
// It returns false if the results must not be used: the decoder does not support odds, or the inputs contradict
// each other by more than a float32 can span. Decode has neither limit.
func (b *BCJR) DecodeOdds(codedDst, infoDst, coded []float32, lanes int) (ok bool) {
	dst, in := LLRs{Coded: codedDst, Info: infoDst}, LLRs{Coded: coded}
	b.checkLengths(dst, in, lanes)
	if !b.SupportsOdds() {
		return false
	}
	if lanes == 1 && b.singleLane != nil && b.singleLane.decode(dst, coded, asOdds) {
		return true
	}
	b.inWholeVectors(dst, in, lanes, 1, func(dst, in LLRs, lanes int) {
		rows.Zeros(&b.underflow, lanes)
		b.runHalfRate(dst, in.Coded, true)
	})
	return slices.Max(b.underflow) <= maxUnderflow
}

func (b *BCJR) checkLengths(dst, in LLRs, lanes int) {
	steps := len(in.Coded) / lanes / b.code.Outputs()
	infoBits := max(0, steps-b.code.steps(0))
	codedBits := b.code.CodedBits(infoBits)
	checkLength("the coded input", len(in.Coded), codedBits, lanes)
	if len(in.Info) > 0 {
		checkLength("the input of priors", len(in.Info), infoBits, lanes)
	}
	if len(dst.Coded) > 0 {
		checkLength("the coded output", len(dst.Coded), codedBits, lanes)
	}
	if len(dst.Info) > 0 {
		checkLength("the information output", len(dst.Info), infoBits, lanes)
	}
}

// decode picks a kernel, and decodes again by log-MAP the lanes in which it may have underflowed.
func (b *BCJR) decode(dst, in LLRs, lanes int) {
	rows.Zeros(&b.underflow, lanes)
	switch {
	case b.MaxLog:
		b.run(kernel.MaxLogBCJR, dst, in)
	case b.halfRate != nil && len(in.Info) == 0:
		b.runHalfRate(dst, in.Coded, false)
	case b.thirdRate != nil && len(in.Info) == 0:
		kernel.ThirdRateBCJR(&b.work, dst.Coded, dst.Info, b.underflow, in.Coded, b.thirdRate.order, b.thirdRate.classSizes[:],
			flag(b.code.feedback != 0), flag(b.code.terminated))
	default:
		b.run(kernel.BCJR, dst, in)
	}
	if slices.Max(b.underflow) <= maxUnderflow {
		return
	}
	rows.Resize(&b.logMAP.Coded, len(dst.Coded))
	rows.Resize(&b.logMAP.Info, len(dst.Info))
	b.run(kernel.LogBCJR, b.logMAP, in)
	for lane, bound := range b.underflow {
		if bound > maxUnderflow {
			rows.CopyLane(dst.Coded, b.logMAP.Coded, lane, lanes, lanes)
			rows.CopyLane(dst.Info, b.logMAP.Info, lane, lanes, lanes)
		}
	}
}

// generalKernel is the signature of the kernels that take any code.
type generalKernel func(work *kernel.Workspace, codedOut, infoOut, underflow, info, coded []float32,
	branches []int32, width int, pairs []int32, bits, terminated int)

func (b *BCJR) run(decode generalKernel, dst, in LLRs) {
	tables := b.codedLabels
	if len(in.Info) > 0 || len(dst.Info) > 0 {
		tables = b.allLabels
	}
	decode(&b.work, dst.Coded, dst.Info, b.underflow, in.Info, in.Coded,
		tables.branches, b.code.Outputs(), tables.pairs, tables.bits, flag(b.code.terminated))
}

func (b *BCJR) runHalfRate(dst LLRs, coded []float32, odds bool) {
	systematic := b.code.feedback != 0
	kernel.HalfRateBCJR(&b.work, dst.Coded, dst.Info, b.underflow, coded, b.halfRate,
		flag(systematic), flag(b.code.terminated), flag(odds))
}

// flag returns a bool as kernels take it.
func flag(set bool) int {
	if set {
		return 1
	}
	return 0
}

// inWholeVectors calls decode with the lanes padded to whole vectors, since a vector takes less time than one lane
// in plain Go. neutral is the input of the added lanes.
func (b *BCJR) inWholeVectors(dst, in LLRs, lanes int, neutral float32, decode func(dst, in LLRs, lanes int)) {
	padded := kernel.Padded(lanes)
	if padded == lanes {
		decode(dst, in, lanes)
		return
	}
	padLanes(&b.paddedIn.Coded, in.Coded, lanes, padded, neutral)
	padLanes(&b.paddedIn.Info, in.Info, lanes, padded, neutral)
	rows.Resize(&b.paddedOut.Coded, len(dst.Coded)/lanes*padded)
	rows.Resize(&b.paddedOut.Info, len(dst.Info)/lanes*padded)
	decode(b.paddedOut, b.paddedIn, padded)
	for lane := range lanes {
		rows.CopyLane(dst.Coded, b.paddedOut.Coded, lane, lanes, padded)
		rows.CopyLane(dst.Info, b.paddedOut.Info, lane, lanes, padded)
	}
}

// padLanes copies rows into wider ones, whose further lanes have the neutral value.
func padLanes(dst *[]float32, src []float32, lanes, padded int, neutral float32) []float32 {
	rows.Fill(rows.Resize(dst, len(src)/lanes*padded), neutral)
	for lane := range lanes {
		rows.CopyLane(*dst, src, lane, padded, lanes)
	}
	return *dst
}
