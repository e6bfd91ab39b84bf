package main

import (
	"math"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

// Decoders on the trellis of a shift register, in the usual notation:
//
//	γ_t(label)  the branch metric: the probability of a branch's bits at step t
//	α_t(state)  the forward metric:  α_t+1(s') = Σ_s α_t(s)·γ_t(s→s')
//	β_t(state)  the backward metric: β_t(s) = Σ_s' γ_t(s→s')·β_t+1(s')
//
// Butterfly j joins the states 2j and 2j+1 (even and odd) to the states j and j + states/2 (lower and upper).
// A branch's label holds its bits: coded bit i as bit i, and perhaps the information bit above them.
// Tables hold labels and states times 8; see Scratch.Prescaled.

func init() {
	define("trellis", "BCJR", `is the exact BCJR decoder, on probabilities.

All inputs and outputs are LLRs in rows of n. Each step has width rows in coded, and one in info.
The steps that info lacks have no prior. The trellis begins in state 0, and ends there if terminated is 1.
codedOut and infoOut get extrinsic LLRs for as many steps as they have room for.
infoOut needs labels with the information bit.

branches holds 8 times the labels of each butterfly's branches, in the order (from, to) = (0,0), (1,0),
(0,1), (1,1). pairs holds, for each of the label's bits, 8 times each label where it is 0, followed by
8 times that label with the bit set.

A floor of 2⁻¹¹⁰ is added to each α, so LLRs saturate near ±76. underflow gets the floor times the largest β.
That bounds the share of the posterior which the floor of any one state adds. It is large only where the
inputs contradict each other by more than float32 can span.`, func(k *Kernel) { bcjr(k, probabilities(k)) })
	define("trellis", "LogBCJR", "is BCJR on logarithms (log-MAP). It is much slower, but cannot underflow, and leaves underflow alone.",
		func(k *Kernel) { bcjr(k, logarithms(k, Float.AddExp2)) })
	define("trellis", "MaxLogBCJR", "is LogBCJR with each sum replaced by its largest term (max-log-MAP).",
		func(k *Kernel) { bcjr(k, logarithms(k, Float.Max)) })

	define("trellis", "Viterbi", `runs the add-compare-select recursion. coded and branches are as for BCJR.
final gets the path metric of each state after the last step.

decisions gets a word for each step and each group of up to 16 butterflies. Its high half is for their lower
states and its low half for their upper states, with the first butterfly highest.
A bit is 1 if the survivor came from the odd state.`, viterbi)
}

// semiring is the arithmetic of path metrics: on probabilities, or on their logarithms.
type semiring struct {
	// linear is true for probabilities.
	linear bool
	// zero and one stand for those probabilities, and floor for the least α.
	zero, floor float64
	one         Float
	times       func(a, b Float) Float
	// addProduct returns sum + a·b.
	addProduct func(sum, a, b Float) Float
	// inverse returns 1/a to within a factor of 2.
	inverse func(a Float) Float
	// weights returns P(0) and P(1) of a bit, scaled so that the larger is one. llr is its inverse.
	weights func(llr Float) (zero, one Float)
	llr     func(zero, one Float) Float
}

// probabilityFloor is added to each α, so that a state which has underflowed can recover if later inputs favour it.
// It leaves 16 octaves above 2⁻¹²⁶, the least normal float32, and its inverse is still finite.
const probabilityFloor = 0x1p-110

func probabilities(k *Kernel) semiring {
	return semiring{
		linear:     true,
		zero:       0,
		floor:      probabilityFloor,
		one:        k.Const(1),
		times:      Float.Mul,
		addProduct: Float.AddProduct,
		inverse:    func(a Float) Float { return powerOver(k, 0, a) },
		weights: func(llr Float) (Float, Float) {
			lessLikely := llr.Abs().Times(-math.Log2E).Exp2()
			return spmd.Select(llr.Less(k.Const(0)), lessLikely, k.Const(1)), spmd.Select(k.Const(0).Less(llr), lessLikely, k.Const(1))
		},
		llr: func(zero, one Float) Float {
			return boundedOdds(zero, one).Log2().Times(math.Ln2)
		},
	}
}

// powerOver returns a power of two near 2^exponent/a. Negating an exponent is quicker than a division, and exact.
func powerOver(k *Kernel, exponent uint32, a Float) Float {
	const bias, mantissaBits, exponentMask = 127, 23, 255 << 23
	return k.Word((2*bias + exponent) << mantissaBits).Sub(a.Bits().And(k.Word(exponentMask))).AsFloat()
}

// logarithms are to base 2.
func logarithms(k *Kernel, add func(a, b Float) Float) semiring {
	const impossible = -1e30
	return semiring{
		zero:       impossible,
		floor:      impossible,
		one:        k.Const(0),
		times:      Float.Add,
		inverse:    Float.Neg,
		addProduct: func(sum, a, b Float) Float { return add(sum, a.Add(b)) },
		weights: func(llr Float) (Float, Float) {
			zero, one := bitCosts(llr)
			return zero.Times(math.Log2E), one.Times(math.Log2E)
		},
		llr: func(zero, one Float) Float {
			return zero.Sub(one).Times(math.Ln2).AtLeast(-largestLLR).AtMost(largestLLR)
		},
	}
}

// dot returns a1·b1 + a2·b2. With floor set, a probability also gets the floor added.
func (r semiring) dot(k *Kernel, floor bool, a1, b1, a2, b2 Float) Float {
	if floor && r.linear {
		return k.Const(r.floor).AddProduct(a1, b1).AddProduct(a2, b2)
	}
	return r.addProduct(r.times(a1, b1), a2, b2)
}

// trellis holds the arguments that its decoders share.
type trellis struct {
	k                          *Kernel
	domain                     semiring
	coded                      spmd.Array[Float]
	branches                   spmd.Table[Index]
	width, steps, states, half Index
}

func trellisArguments(k *Kernel, domain semiring) trellis {
	t := trellis{k: k, domain: domain}
	t.coded = k.Floats("coded", "steps*width*n")
	t.branches = k.IndexTable("branches", "2*states")
	t.width = k.Count("width")
	t.steps = k.DerivedCount("steps", "len(coded) / max(width*n, 1)")
	t.states = k.DerivedCount("states", "len(branches) / 2")
	t.half = k.DerivedCount("half", "states / 2")
	return t
}

// branchMetrics sets γ of each label to first times the probabilities of its coded bits at one step.
// It returns a function that extends the labels by one more bit.
func (t trellis) branchMetrics(weights Scratch, step Index, first Float) (extend func(llr Float)) {
	k, size := t.k, t.k.Fixed(1).Var()
	weights.Set(k.Fixed(0), first)
	extend = func(llr Float) {
		zero, one := t.domain.weights(llr)
		upper := weights.From(size.Index)
		k.Loop(size.Index, func(label Index) {
			weight := weights.At(label)
			upper.Set(label, t.domain.times(weight, one))
			weights.Set(label, t.domain.times(weight, zero))
		})
		size.Set(size.Add(size.Index))
	}
	row := t.coded.Plane(step.Mul(t.width))
	k.Loop(t.width, func(bit Index) { extend(row.Plane(bit).Load()) })
	return extend
}

func (t trellis) fill(states Scratch, count Index, value Float) {
	t.k.Loop(count, func(state Index) { states.Set(state, value) })
}

// begin puts all weight on state 0.
func (t trellis) begin(alpha Scratch) {
	t.fill(alpha, t.states, t.k.Const(t.domain.floor))
	alpha.Set(t.k.Fixed(0), t.domain.one)
}

// end sets the last β. The backward recursion uses the scale factors of the forward one, which keeps Σ_s α(s)·β(s)
// near one at every step. So α(s)·β(s) is about the posterior of state s, and floor·β(s) the floor's share of it.
func (t trellis) end(beta, alpha Scratch, scale Float, terminated Index) {
	t.fill(beta, t.states, scale)
	t.k.If(terminated, func() {
		t.fill(beta, t.states, t.k.Const(t.domain.zero))
		beta.Set(t.k.Fixed(0), t.domain.inverse(alpha.At(t.k.Fixed(0))))
	})
}

// underflowBound returns floor·max β, given the β of step 0 and the largest of all later steps.
func (t trellis) underflowBound(beta Scratch, largest spmd.FloatVar) Float {
	t.k.Loop(t.states, func(state Index) { largest.Set(beta.At(state).Max(largest.Float)) })
	return largest.Times(probabilityFloor)
}

// butterfly is a view of arrays that begins at one butterfly.
type butterfly struct {
	k *Kernel
	// before holds arrays of the states before the step, and after the lower and upper half of those after it.
	before []Scratch
	after  [2]Scratch
	labels spmd.Table[Index]
}

func (b butterfly) from(odd int) Float         { return b.before[0].At(b.k.Fixed(odd)) }
func (b butterfly) to(upper int) Float         { return b.after[upper].At(b.k.Fixed(0)) }
func (b butterfly) setTo(upper int, to Float)  { b.after[upper].Set(b.k.Fixed(0), to) }
func (b butterfly) label(odd, upper int) Index { return b.labels.At(b.k.Fixed(2*upper + odd)) }

func (b butterfly) shifted(by int) butterfly {
	k := b.k
	next := butterfly{k: k}
	next.after = [2]Scratch{b.after[0].From(k.Fixed(by)), b.after[1].From(k.Fixed(by))}
	next.labels = b.labels.From(k.Fixed(4 * by))
	for _, array := range b.before {
		next.before = append(next.before, array.From(k.Fixed(2*by)))
	}
	return next
}

// walk returns a function that visits the next butterflies of a step, two at a time. Even the smallest code has two.
func (t trellis) walk(after Scratch, before ...Scratch) func(butterflyPairs Index, visit func(b butterfly)) {
	b := butterfly{k: t.k, after: [2]Scratch{after.Cursor(), after.From(t.half).Cursor()}, labels: t.branches.Cursor()}
	for _, array := range before {
		b.before = append(b.before, array.Cursor())
	}
	return func(butterflyPairs Index, visit func(b butterfly)) {
		t.k.LoopDown(butterflyPairs, func(Index) {
			visit(b)
			visit(b.shifted(1))
			for _, array := range b.before {
				array.Move(4)
			}
			b.after[0].Move(2)
			b.after[1].Move(2)
			b.labels.Move(8)
		})
	}
}

func bcjr(k *Kernel, domain semiring) {
	k.Over("len(underflow)")
	k.FlushDenormals()
	codedOut, infoOut := k.Floats("codedOut", "codedOutSteps*width*n"), k.Floats("infoOut", "infoOutSteps*n")
	underflow, info := k.Floats("underflow"), k.Floats("info", "infoSteps*n")
	t := trellisArguments(k, domain)
	pairs, bits, terminated := k.IndexTable("pairs", "bits*labels"), k.Count("bits"), k.Count("terminated")
	labels, butterflyPairs := k.DerivedCount("labels", "1 << bits"), k.DerivedCount("butterflyPairs", "states / 4")
	pairCount := k.DerivedCount("pairCount", "labels / 2")
	infoSteps := k.DerivedCount("infoSteps", "len(info) / max(n, 1)")
	codedOutSteps := k.DerivedCount("codedOutSteps", "len(codedOut) / max(width*n, 1)")
	infoOutSteps := k.DerivedCount("infoOutSteps", "len(infoOut) / max(n, 1)")
	alphas, gammas := k.Scratch("alphas", "(steps+1)*states"), k.Scratch("gammas", "steps*labels")
	scales, betas, joint := k.Scratch("scales", "steps"), k.Scratch("betas", "2*states"), k.Scratch("joint", "labels")
	alpha := func(step Index) Scratch { return alphas.From(step.Mul(t.states)) }
	beta := func(step Index) Scratch { return betas.From(step.And(k.Fixed(1)).Mul(t.states)) }
	gamma := func(step Index) Scratch { return gammas.From(step.Mul(labels)) }

	// Branch metrics.
	t.begin(alphas)
	k.Loop(t.steps, func(step Index) {
		extend := t.branchMetrics(gamma(step), step, domain.one)
		k.If(bits.Sub(t.width), func() {
			prior := k.Const(0).Var()
			k.If(infoSteps.Sub(step), func() { prior.Set(info.Plane(step).Load()) })
			extend(prior.Float)
		})
	})

	// Forward recursion. Each step is scaled by the largest α of the step before.
	scale := domain.one.Var()
	k.Loop(t.steps, func(step Index) {
		weights, before := gamma(step).Prescaled(), alpha(step)
		largest := k.Const(domain.floor).Var()
		scales.Set(step, scale.Float)
		t.walk(before.From(t.states), before)(butterflyPairs, func(b butterfly) {
			even, odd := domain.times(scale.Float, b.from(0)), domain.times(scale.Float, b.from(1))
			var sums [2]Float
			for upper := range sums {
				sums[upper] = domain.dot(k, true, even, weights.At(b.label(0, upper)), odd, weights.At(b.label(1, upper)))
				b.setTo(upper, sums[upper])
			}
			largest.Set(largest.Max(sums[0].Max(sums[1])))
		})
		scale.Set(domain.inverse(largest.Float))
	})

	// Backward recursion. joint collects Σ α·β over the branches of each label.
	t.end(beta(t.steps), alpha(t.steps), scale.Float, terminated)
	var largest spmd.FloatVar
	if domain.linear {
		largest = k.Const(0).Var()
	}
	k.LoopDown(t.steps, func(step Index) {
		weights, sums := gamma(step).Prescaled(), joint.Cursor().Prescaled()
		scale := scales.At(step)
		t.fill(joint, labels, k.Const(domain.zero))
		t.walk(beta(step.Plus(1)), alpha(step), beta(step))(butterflyPairs, func(b butterfly) {
			after := [2]Float{domain.times(scale, b.to(0)), domain.times(scale, b.to(1))}
			if domain.linear {
				largest.Set(after[0].Max(after[1].Max(largest.Float)))
			}
			for odd := range 2 {
				forward, terms := b.from(odd), [2]Float{}
				for upper := range 2 {
					label := b.label(odd, upper)
					sums.Set(label, domain.addProduct(sums.At(label), forward, after[upper]))
					terms[upper] = weights.At(label)
				}
				b.before[1].Set(k.Fixed(odd), domain.dot(k, false, after[0], terms[0], after[1], terms[1]))
			}
		})
		// An extrinsic LLR needs γ without the bit's own factor. That factor is one for the bit's likelier value,
		// so of two labels that differ only in this bit, the larger γ is the one wanted.
		extrinsic := func(bit Index) Float {
			pair := pairs.From(bit.Mul(labels))
			zero, one := k.Const(domain.zero).Var(), k.Const(domain.zero).Var()
			k.Loop(pairCount, func(i Index) {
				both := pair.From(i.Add(i))
				unset, set := both.At(k.Fixed(0)), both.At(k.Fixed(1))
				others := weights.At(unset).Max(weights.At(set))
				zero.Set(domain.addProduct(zero.Float, others, sums.At(unset)))
				one.Set(domain.addProduct(one.Float, others, sums.At(set)))
			})
			return domain.llr(zero.Float, one.Float)
		}
		k.If(codedOutSteps.Sub(step), func() {
			row := codedOut.Plane(step.Mul(t.width))
			k.Loop(t.width, func(bit Index) { row.Plane(bit).Store(extrinsic(bit)) })
		})
		k.If(infoOutSteps.Sub(step), func() { infoOut.Plane(step).Store(extrinsic(t.width)) })
	})
	if domain.linear {
		underflow.Store(t.underflowBound(betas, largest))
	}
}

func viterbi(k *Kernel) {
	k.Over("len(final) / (len(branches) / 2)")
	decisions, final := k.Words("decisions", "steps*groups*n"), k.Floats("final", "states*n")
	t := trellisArguments(k, logarithms(k, Float.Max))
	butterflyPairs, groups := k.DerivedCount("butterflyPairs", "min(half, 16) / 2"), k.DerivedCount("groups", "half / butterflyPairs / 2")
	metrics, weights := k.Scratch("metrics", "2*states"), k.Scratch("weights", "1<<width")
	at := func(step Index) Scratch { return metrics.From(step.And(k.Fixed(1)).Mul(t.states)) }

	t.begin(metrics)
	// State 0 can always be reached, so metrics relative to it stay small. Each step takes off what the metric of
	// state 0 was at the step before, so that it need not wait for the present one.
	shift := k.Const(0).Var()
	k.Loop(t.steps, func(step Index) {
		t.branchMetrics(weights, step, shift.Neg())
		shift.Set(at(step).At(k.Fixed(0)).Sub(shift.Float))
		byLabel, walk := weights.Cursor().Prescaled(), t.walk(at(step.Plus(1)), at(step))
		k.Loop(groups, func(group Index) {
			words := [2]spmd.IntVar{k.Word(0).Var(), k.Word(0).Var()}
			walk(butterflyPairs, func(b butterfly) {
				even, odd := b.from(0), b.from(1)
				for upper, word := range words {
					fromEven, fromOdd := even.Add(byLabel.At(b.label(0, upper))), odd.Add(byLabel.At(b.label(1, upper)))
					b.setTo(upper, fromEven.Max(fromOdd))
					word.Set(word.Add(word.Int).PlusOneWhere(fromEven.Less(fromOdd)))
				}
			})
			decisions.Plane(step.Mul(groups).Add(group)).Store(words[0].Left(16).Or(words[1].Int))
		})
	})
	k.Loop(t.states, func(state Index) { final.Plane(state).Store(at(t.steps).At(state)) })
}
