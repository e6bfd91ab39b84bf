package main

import (
	"math"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

// Decoders on the trellis of a shift register. Butterfly j joins the states 2j and 2j+1 to the states j
// and j + states/2. A branch's label holds the bits that it stands for: coded bit i as bit i, and perhaps
// the information bit above them.

func init() {
	const arguments = `
All soft values are ln P(0)/P(1), in rows of n: width rows for each step in coded, one in info. The steps
that info lacks have no prior. The trellis begins in state 0, and ends there if terminated is 1.
branches holds 8 times the labels of each butterfly's branches, in the order (from, to) = (0,0), (1,0),
(0,1), (1,1). pairs holds, for each of the label's bits, 8 times each label where it is 0, followed by
8 times that label with the bit set.`
	const siso = `codedOut and infoOut get extrinsic values for as many steps as they have room for; infoOut needs
labels with the information bit.`

	define("trellis", "BCJR", `is the exact soft-in soft-out decoder, on probabilities. `+siso+` A floor under the
forward probabilities keeps them finite, and makes results saturate near ±76. doubt gets a bound on the
share of the posterior that paths born of that floor may hold, which is large only where inputs
contradict each other by more than float32 can span.`+arguments, func(k *Kernel) { bcjr(k, probabilities(k)) })
	define("trellis", "LogBCJR", "is BCJR on logarithms: much slower, but without its limits. doubt is left alone.",
		func(k *Kernel) { bcjr(k, logarithms(k, Float.AddExp2)) })
	define("trellis", "MaxLogBCJR", "is LogBCJR with each sum replaced by its largest term.",
		func(k *Kernel) { bcjr(k, logarithms(k, Float.Max)) })

	define("trellis", "Viterbi", `finds the likeliest path into each state. For each step and each group of butterflies, decisions
gets a word whose high and low half have a bit for each butterfly, the first highest: whether its lower and its
upper state came from the odd one. final gets the metric of each state. coded and branches are as for BCJR.`, viterbi)
}

// semiring is the arithmetic of path weights.
type semiring struct {
	linear      bool
	none, floor float64
	one         Float
	times       func(a, b Float) Float
	// addProduct returns sum + a·b.
	addProduct func(sum, a, b Float) Float
	// inverse returns about 1/a, and weights the factors for a bit being 0 and 1, the larger of which is one.
	inverse func(a Float) Float
	weights func(llr Float) (zero, one Float)
	llr     func(zero, one Float) Float
}

const probabilityFloor = 0x1p-110

func probabilities(k *Kernel) semiring {
	return semiring{
		linear: true, none: 0, floor: probabilityFloor, one: k.Const(1), times: Float.Mul, addProduct: Float.AddProduct,
		inverse: func(a Float) Float { return powerOver(k, 0, a) },
		weights: func(llr Float) (Float, Float) {
			less := llr.Abs().Times(-math.Log2E).Exp2()
			return spmd.Select(llr.Less(k.Const(0)), less, k.Const(1)), spmd.Select(k.Const(0).Less(llr), less, k.Const(1))
		},
		llr: func(zero, one Float) Float {
			return boundedOdds(zero, one).Log2().Times(math.Ln2)
		},
	}
}

// powerOver returns a power of two near 2^exponent/a. Negating an exponent is quicker than a division, and exact.
func powerOver(k *Kernel, exponent uint32, a Float) Float {
	return k.Word((254 + exponent) << 23).Sub(a.Bits().And(k.Word(255 << 23))).AsFloat()
}

// logarithms are to base 2.
func logarithms(k *Kernel, add func(a, b Float) Float) semiring {
	const impossible = -1e30
	return semiring{
		none: impossible, floor: impossible, one: k.Const(0), times: Float.Add, inverse: Float.Neg,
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

// dot returns a1·b1 + a2·b2, and a probability also gets the floor.
func (r semiring) dot(k *Kernel, floor bool, a1, b1, a2, b2 Float) Float {
	if floor && r.linear {
		return k.Const(r.floor).AddProduct(a1, b1).AddProduct(a2, b2)
	}
	return r.addProduct(r.times(a1, b1), a2, b2)
}

// trellis holds the arguments that its decoders share.
type trellis struct {
	k                          *Kernel
	ring                       semiring
	coded                      spmd.Array[Float]
	branches                   spmd.Table[Index]
	width, steps, states, half Index
}

func trellisArguments(k *Kernel, ring semiring) trellis {
	return trellis{
		k: k, ring: ring, coded: k.Floats("coded", "steps*width*n"), branches: k.IndexTable("branches", "2*states"),
		width: k.Count("width"), steps: k.DerivedCount("steps", "len(coded) / max(width*n, 1)"),
		states: k.DerivedCount("states", "len(branches) / 2"), half: k.DerivedCount("half", "states / 2"),
	}
}

// weigh sets the weight of each label from the coded bits of one step, starting from first. It returns
// a function that adds one more bit.
func (t trellis) weigh(weights Scratch, step Index, first Float) (extend func(llr Float)) {
	k, size := t.k, t.k.Fixed(1).Var()
	weights.Set(k.Fixed(0), first)
	extend = func(llr Float) {
		zero, one := t.ring.weights(llr)
		upper := weights.From(size.Index)
		k.Loop(size.Index, func(label Index) {
			weight := weights.At(label)
			upper.Set(label, t.ring.times(weight, one))
			weights.Set(label, t.ring.times(weight, zero))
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
	t.fill(alpha, t.states, t.k.Const(t.ring.floor))
	alpha.Set(t.k.Fixed(0), t.ring.one)
}

// end sets the last β. Going back with the forward scales keeps Σ α·β near one, so β itself tells what a
// state's floor could weigh.
func (t trellis) end(beta, alpha Scratch, scale Float, terminated Index) {
	t.fill(beta, t.states, scale)
	t.k.If(terminated, func() {
		t.fill(beta, t.states, t.k.Const(t.ring.none))
		beta.Set(t.k.Fixed(0), t.ring.inverse(alpha.At(t.k.Fixed(0))))
	})
}

// doubt takes the first β, and the largest of all later ones.
func (t trellis) doubt(beta Scratch, top spmd.FloatVar) Float {
	t.k.Loop(t.states, func(state Index) { top.Set(beta.At(state).Max(top.Float)) })
	return top.Times(probabilityFloor)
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
	next := butterfly{k: k, after: [2]Scratch{b.after[0].From(k.Fixed(by)), b.after[1].From(k.Fixed(by))}, labels: b.labels.From(k.Fixed(4 * by))}
	for _, array := range b.before {
		next.before = append(next.before, array.From(k.Fixed(2*by)))
	}
	return next
}

// walk returns a function that visits the next 2·twos butterflies of a step. Even the smallest code has two.
func (t trellis) walk(after Scratch, before ...Scratch) func(twos Index, visit func(b butterfly)) {
	b := butterfly{k: t.k, after: [2]Scratch{after.Cursor(), after.From(t.half).Cursor()}, labels: t.branches.Cursor()}
	for _, array := range before {
		b.before = append(b.before, array.Cursor())
	}
	return func(twos Index, visit func(b butterfly)) {
		t.k.LoopDown(twos, func(Index) {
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

func bcjr(k *Kernel, ring semiring) {
	k.Over("len(doubt)")
	k.FlushDenormals()
	codedOut, infoOut := k.Floats("codedOut", "codedOutSteps*width*n"), k.Floats("infoOut", "infoOutSteps*n")
	doubt, info := k.Floats("doubt"), k.Floats("info", "infoSteps*n")
	t := trellisArguments(k, ring)
	pairs, bits, terminated := k.IndexTable("pairs", "bits*labels"), k.Count("bits"), k.Count("terminated")
	labels, twos := k.DerivedCount("labels", "1 << bits"), k.DerivedCount("twos", "states / 4")
	pairCount := k.DerivedCount("pairCount", "labels / 2")
	infoSteps := k.DerivedCount("infoSteps", "len(info) / max(n, 1)")
	codedOutSteps := k.DerivedCount("codedOutSteps", "len(codedOut) / max(width*n, 1)")
	infoOutSteps := k.DerivedCount("infoOutSteps", "len(infoOut) / max(n, 1)")
	alphas, gammas := k.Scratch("alphas", "(steps+1)*states"), k.Scratch("gammas", "steps*labels")
	scales, betas, joint := k.Scratch("scales", "steps"), k.Scratch("betas", "2*states"), k.Scratch("joint", "labels")
	alpha := func(step Index) Scratch { return alphas.From(step.Mul(t.states)) }
	beta := func(step Index) Scratch { return betas.From(step.And(k.Fixed(1)).Mul(t.states)) }
	gamma := func(step Index) Scratch { return gammas.From(step.Mul(labels)) }

	t.begin(alphas)
	k.Loop(t.steps, func(step Index) {
		extend := t.weigh(gamma(step), step, ring.one)
		k.If(bits.Sub(t.width), func() {
			prior := k.Const(0).Var()
			k.If(infoSteps.Sub(step), func() { prior.Set(info.Plane(step).Load()) })
			extend(prior.Float)
		})
	})
	scale := ring.one.Var()
	k.Loop(t.steps, func(step Index) {
		weights, before, top := gamma(step).ByEighths(), alpha(step), k.Const(ring.floor).Var()
		scales.Set(step, scale.Float)
		t.walk(before.From(t.states), before)(twos, func(b butterfly) {
			even, odd := ring.times(scale.Float, b.from(0)), ring.times(scale.Float, b.from(1))
			var sums [2]Float
			for upper := range sums {
				sums[upper] = ring.dot(k, true, even, weights.At(b.label(0, upper)), odd, weights.At(b.label(1, upper)))
				b.setTo(upper, sums[upper])
			}
			top.Set(top.Max(sums[0].Max(sums[1])))
		})
		scale.Set(ring.inverse(top.Float))
	})

	t.end(beta(t.steps), alpha(t.steps), scale.Float, terminated)
	var top spmd.FloatVar
	if ring.linear {
		top = k.Const(0).Var()
	}
	k.LoopDown(t.steps, func(step Index) {
		weights, sums, scale := gamma(step).ByEighths(), joint.Cursor().ByEighths(), scales.At(step)
		t.fill(joint, labels, k.Const(ring.none))
		t.walk(beta(step.Plus(1)), alpha(step), beta(step))(twos, func(b butterfly) {
			after := [2]Float{ring.times(scale, b.to(0)), ring.times(scale, b.to(1))}
			if ring.linear {
				top.Set(after[0].Max(after[1].Max(top.Float)))
			}
			for odd := range 2 {
				forward, terms := b.from(odd), [2]Float{}
				for upper := range 2 {
					label := b.label(odd, upper)
					sums.Set(label, ring.addProduct(sums.At(label), forward, after[upper]))
					terms[upper] = weights.At(label)
				}
				b.before[1].Set(k.Fixed(odd), ring.dot(k, false, after[0], terms[0], after[1], terms[1]))
			}
		})
		// A bit's likelier value has weight one, so the larger weight of a pair leaves that bit out.
		extrinsic := func(bit Index) Float {
			pair, zero, one := pairs.From(bit.Mul(labels)), k.Const(ring.none).Var(), k.Const(ring.none).Var()
			k.Loop(pairCount, func(i Index) {
				both := pair.From(i.Add(i))
				unset, set := both.At(k.Fixed(0)), both.At(k.Fixed(1))
				others := weights.At(unset).Max(weights.At(set))
				zero.Set(ring.addProduct(zero.Float, others, sums.At(unset)))
				one.Set(ring.addProduct(one.Float, others, sums.At(set)))
			})
			return ring.llr(zero.Float, one.Float)
		}
		k.If(codedOutSteps.Sub(step), func() {
			row := codedOut.Plane(step.Mul(t.width))
			k.Loop(t.width, func(bit Index) { row.Plane(bit).Store(extrinsic(bit)) })
		})
		k.If(infoOutSteps.Sub(step), func() { infoOut.Plane(step).Store(extrinsic(t.width)) })
	})
	if ring.linear {
		doubt.Store(t.doubt(betas, top))
	}
}

func viterbi(k *Kernel) {
	k.Over("len(final) / (len(branches) / 2)")
	decisions, final := k.Words("decisions", "steps*groups*n"), k.Floats("final", "states*n")
	t := trellisArguments(k, logarithms(k, Float.Max))
	twos, groups := k.DerivedCount("twos", "min(half, 16) / 2"), k.DerivedCount("groups", "half / twos / 2")
	metrics, weights := k.Scratch("metrics", "2*states"), k.Scratch("weights", "1<<width")
	at := func(step Index) Scratch { return metrics.From(step.And(k.Fixed(1)).Mul(t.states)) }

	t.begin(metrics)
	k.Loop(t.steps, func(step Index) {
		// State 0 can always be reached, so metrics relative to it stay small.
		t.weigh(weights, step, at(step).At(k.Fixed(0)).Neg())
		byLabel, walk := weights.Cursor().ByEighths(), t.walk(at(step.Plus(1)), at(step))
		k.Loop(groups, func(group Index) {
			words := [2]spmd.IntVar{k.Word(0).Var(), k.Word(0).Var()}
			walk(twos, func(b butterfly) {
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
