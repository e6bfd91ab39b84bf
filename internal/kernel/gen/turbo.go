package main

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/coopwave/coopwave/internal/kernel/gen/spmd"
)

// The exact BCJR of the 8-state code that LTE, UMTS and most papers build their turbo codes from.
// With the trellis known here, all α or all β of a step stay in registers. See trellis.go for the notation.
//
// Bits are given as ratios P(1)/P(0). With a for the information bit and b for the parity bit, γ is 1, a, b or a·b,
// and the decoders of the two constituent codes exchange ratios without any exponential or logarithm.

const (
	turboFeedback, turboGenerator = 0o13, 0o15
	turboStates                   = 8
	// turboWindow is the number of steps between stored metrics. Those of a window take 16 kB with AVX-512.
	turboWindow = 32
	// largestRatio limits a and b to 2^±24, an LLR of ±16.6. A step then multiplies the largest α or β by
	// 2⁻²⁴ to 2⁴⁹, so they need scaling only every second step.
	largestRatio = 0x1p24
	// They are scaled to a largest value under 2^(turboScale+1). Two steps raise that to 2¹¹⁷ at most.
	// Of the α and β that meet at a branch, only one has made a step since, so Σ α·b·β stays under 2¹¹⁴.
	turboScale = 18
	// prefetchItems is half a page, at whose end the processor's own prefetching stops.
	prefetchItems = 512
)

func init() {
	define("turbo", "TurboPass", `decodes one constituent code, with the feedback 13 and the generator 15 in octal.
All values are ratios P(1)/P(0) within 2^±24, in rows of n. The trellis starts and ends in state 0.

Step t has the information bit whose row of messages begins at order[t], and row t of parity. The pass replaces that
message by the bit's extrinsic ratio times its row of factors, which may be messages itself.
The length of order must be a multiple of TurboSteps. Steps with ratios of 0 may pad its end.`, turboPass)
	define("turbo", "TurboRatios", `turns LLRs into P(1)/P(0), limited to 2^±24. NaN counts as an LLR of 0.
The rows of llrs begin every stride items. Each group of so many ways is dealt out to planes of ratios,
which begin every planeSize items.`, func(k *Kernel) {
		k.Over("lanes")
		ratios, llrs := k.Floats("ratios", "(ways-1)*planeSize+groups*n"), k.Floats("llrs", "(groups*ways-1)*stride+n")
		k.Count("lanes")
		stride, groups, ways, planeSize := k.Count("stride"), k.Count("groups"), k.Count("ways"), k.Count("planeSize")
		limit, from := math.Log2(largestRatio), k.Fixed(0).Var()
		k.Loop(groups, func(group Index) {
			row := ratios.Plane(group)
			k.Loop(ways, func(way Index) {
				in, out := llrs.From(from.Index), row.From(way.Mul(planeSize))
				in.From(k.Fixed(prefetchItems)).Prefetch()
				out.From(k.Fixed(prefetchItems)).Prefetch()
				exponent := in.Load().Times(-math.Log2E)
				limited := exponent.AtMost(0).AtLeast(-limit).Add(exponent.AtLeast(0).AtMost(limit))
				out.Store(limited.Exp2())
				from.Set(from.Add(stride))
			})
		})
	})
	define("turbo", "TurboLLRs", "turns rows of P(1)/P(0) into rows of LLRs, which begin every stride items.", func(k *Kernel) {
		k.Over("lanes")
		llrs, ratios := k.Floats("llrs", "(rows-1)*stride+n"), k.Floats("ratios", "0")
		_, stride := k.Count("lanes"), k.Count("stride")
		k.Loop(k.DerivedCount("rows", "len(ratios) / max(n, 1)"), func(row Index) {
			llrs.From(row.Mul(stride)).Store(ratios.Plane(row).Load().Log2().Times(-math.Ln2))
		})
	})
}

// turboMetrics is α or β of one step.
type turboMetrics [turboStates]Float

// turboLabel returns the information bit, with the parity bit above, of a butterfly's branch into its lower state.
// The branches into the upper state have the opposite labels.
func turboLabel(butterfly, odd int) int {
	register := uint(2*butterfly + odd)
	return bits.OnesCount(register&turboFeedback)&1 | bits.OnesCount(register&turboGenerator)&1<<1
}

// turboEnds returns the states that a recursion leaves and enters in a butterfly.
func turboEnds(butterfly int, backward bool) (from, to [2]int) {
	from, to = [2]int{2 * butterfly, 2*butterfly + 1}, [2]int{butterfly, butterfly + turboStates/2}
	if backward {
		return to, from
	}
	return from, to
}

// after returns the next α, or with backward the previous β.
func (m turboMetrics) after(a, b Float, backward bool) (next turboMetrics) {
	gamma := [4]Float{1: a, 2: b, 3: a.Mul(b)}
	// The two branches that meet have opposite labels.
	sum := func(label int, first, second Float) Float {
		switch label {
		case 0:
			return first.AddProduct(second, gamma[3])
		case 3:
			return second.AddProduct(first, gamma[3])
		}
		return first.Mul(gamma[label]).AddProduct(second, gamma[3-label])
	}
	for butterfly := range turboStates / 2 {
		from, to := turboEnds(butterfly, backward)
		label := turboLabel(butterfly, 0)
		next[to[0]] = sum(label, m[from[0]], m[from[1]])
		next[to[1]] = sum(3-label, m[from[0]], m[from[1]])
	}
	return next
}

func (m turboMetrics) store(k *Kernel, to Scratch) {
	for state, metric := range m {
		to.Set(k.Fixed(state), metric)
	}
}

// scale returns the power of two that brings the largest value to 2^turboScale.
// Positive floats compare as their bits do, which is quicker.
func (m turboMetrics) scale(k *Kernel) Float {
	pair := func(i int) Int { return m[i].Bits().Max(m[i+1].Bits()) }
	return powerOver(k, turboScale, pair(0).Max(pair(2)).Max(pair(4).Max(pair(6))).AsFloat())
}

// turboState is α or β as it changes from step to step.
type turboState [turboStates]spmd.FloatVar

func loadTurboState(k *Kernel, from Scratch) (s turboState) {
	for state := range s {
		s[state] = from.At(k.Fixed(state)).Var()
	}
	return s
}

func (s turboState) metrics() (m turboMetrics) {
	for state := range s {
		m[state] = s[state].Float
	}
	return m
}

func (s turboState) setScaled(m turboMetrics, scale Float) {
	for state := range s {
		s[state].Set(m[state].Mul(scale))
	}
}

// turboExtrinsic returns the extrinsic ratio of a step's information bit. own is the α before the step and
// others the β after it, or with backward the reverse.
func turboExtrinsic(k *Kernel, own turboMetrics, others Scratch, b Float, backward bool) Float {
	// The floor makes the ratio 1 if both sums underflow.
	var sums [4]Float
	for label := range sums {
		sums[label] = k.Const(spmd.Tiny)
	}
	for butterfly := range turboStates / 2 {
		from, to := turboEnds(butterfly, backward)
		for i := range to {
			other := others.At(k.Fixed(to[i]))
			for j := range from {
				label := turboLabel(butterfly, i^j)
				sums[label] = sums[label].AddProduct(own[from[j]], other)
			}
		}
	}
	return sums[1].AddProduct(sums[3], b).Div(sums[0].AddProduct(sums[2], b))
}

// turboTrellis holds the arguments of TurboPass. Its steps come in pairs, and turboPairs of those make a window.
type turboTrellis struct {
	k                         *Kernel
	messages, factors, parity spmd.Array[Float]
	order                     spmd.Table[Index]
	// scales has the factor of each pair, and starts the metrics with which the first run entered each window.
	scales, starts Scratch
}

const turboPairs = turboWindow / 2

// turboWalk goes through a window in one direction, a pair of steps at a time.
type turboWalk struct {
	turboTrellis
	backward bool
	// first is the lower step of the next pair.
	first spmd.IndexVar
}

func (t turboTrellis) walk(window Index, backward bool) turboWalk {
	first := window.Times(turboWindow)
	if backward {
		first = first.Plus(turboWindow - 2)
	}
	return turboWalk{t, backward, first.Var()}
}

// eachStep visits the next two steps, with where the message and the parity's ratio are, and moves on.
func (w turboWalk) eachStep(visit func(turn int, row Index, parity spmd.Array[Float])) {
	k := w.k
	rows, parities := w.order.From(w.first.Index), w.parity.Plane(w.first.Index)
	steps, stride := [2]Index{k.Fixed(0), k.Fixed(1)}, 2
	if w.backward {
		steps, stride = [2]Index{k.Fixed(1), k.Fixed(0)}, -2
	}
	for turn, step := range steps {
		visit(turn, rows.At(step), parities.Plane(step))
	}
	w.first.Set(w.first.Plus(stride))
}

// inTurn returns the number of the item that comes at some turn, among so many from first on.
func inTurn(first, count, turn Index, backward bool) Index {
	if backward {
		return first.Add(count).Sub(turn).Plus(-1)
	}
	return first.Add(turn)
}

func (t turboTrellis) startOf(window Index) Scratch { return t.starts.From(window.Times(turboStates)) }

// scalesOf has the factors of a window's pairs, in the order in which the first run met them.
func (t turboTrellis) scalesOf(window Index) Scratch {
	return t.scales.From(window.Times(turboPairs)).Cursor()
}

// firstRun takes a recursion over a pair of steps, and keeps only the scale factor.
func (w turboWalk) firstRun(state turboState, scales Scratch) {
	metrics := state.metrics()
	lead := turboWindow / 2
	if w.backward {
		lead = -lead
	}
	ahead := w.order.From(w.first.Plus(lead))
	w.eachStep(func(turn int, row Index, parity spmd.Array[Float]) {
		w.messages.From(ahead.At(w.k.Fixed(turn))).Prefetch()
		metrics = metrics.after(w.messages.From(row).Load(), parity.Load(), w.backward)
	})
	scale := metrics.scale(w.k)
	scales.Set(w.k.Fixed(0), scale)
	scales.Move(1)
	state.setScaled(metrics, scale)
}

// secondRun repeats the first over a window, and keeps the metrics that enter each step, with the last step first.
func (t turboTrellis) secondRun(kept Scratch, window Index, backward bool) {
	k, w := t.k, t.walk(window, backward)
	state, scales := loadTurboState(k, t.startOf(window)), t.scalesOf(window)
	to := k.Fixed((turboWindow - 2) * turboStates).Var()
	k.LoopDown(k.Fixed(turboPairs), func(Index) {
		metrics, both := state.metrics(), kept.From(to.Index)
		w.eachStep(func(turn int, row Index, parity spmd.Array[Float]) {
			t.factors.From(row).Prefetch()
			metrics.store(k, both.From(k.Fixed((1-turn)*turboStates)))
			metrics = metrics.after(t.messages.From(row).Load(), parity.Load(), backward)
		})
		state.setScaled(metrics, scales.At(k.Fixed(0)))
		scales.Move(1)
		to.Set(to.Plus(-2 * turboStates))
	})
}

// finish takes a recursion over a window, against the kept metrics of the other, and writes the new messages.
// Meanwhile it fetches the inputs of the window that comes next.
func (t turboTrellis) finish(state turboState, kept Scratch, window, next Index, backward bool) {
	k, w, ahead, others := t.k, t.walk(window, backward), t.walk(next, !backward), kept.Cursor()
	k.LoopDown(k.Fixed(turboPairs), func(Index) {
		ahead.eachStep(func(_ int, row Index, parity spmd.Array[Float]) {
			t.messages.From(row).Prefetch()
			parity.Prefetch()
		})
		metrics := state.metrics()
		var scale Float
		w.eachStep(func(turn int, row Index, parity spmd.Array[Float]) {
			before, message := metrics, t.messages.From(row)
			a, b := message.Load(), parity.Load()
			output := func() {
				extrinsic := turboExtrinsic(k, before, others.From(k.Fixed(turn*turboStates)), b, backward)
				message.Store(extrinsic.Mul(t.factors.From(row).Load()).AtLeast(1 / largestRatio).AtMost(largestRatio))
			}
			// The processor takes the oldest instruction first, so the recursion should come before what does not
			// hold it up. But that needs registers for the metrics of two steps.
			if k.HasSpareRegisters() {
				defer output()
			} else {
				output()
			}
			metrics = before.after(a, b, backward)
			if turn == 1 {
				scale = metrics.scale(k)
			}
		})
		state.setScaled(metrics, scale)
		others.Move(2 * turboStates)
	})
}

// turboPass cannot keep all metrics of a long packet, which would not fit the cache.
//
// So α runs over the first half of the trellis and β over the second, and they keep only their values at the start of
// each window. Where there are registers for both, they share a loop, and each hides the other's latency.
// Then each goes on through the other half. Just before it enters a window, the other's values there are worked out again.
func turboPass(k *Kernel) {
	k.Over("lanes")
	k.FlushDenormals()
	t := turboTrellis{k: k}
	t.messages, t.factors = k.Floats("messages", "len(order)*n"), k.Floats("factors", "len(order)*n")
	t.parity, t.order = k.Floats("parity", "len(order)*n"), k.IndexTable("order", "half*TurboSteps")
	k.Count("lanes")
	half := k.DerivedCount("half", "(len(order) + TurboSteps - 1) / TurboSteps")
	t.scales, t.starts = k.Scratch("scales", fmt.Sprint("half*", 2*turboPairs)), k.Scratch("starts", fmt.Sprint("half*", 2*turboStates))
	kept := k.Scratch("kept", fmt.Sprint(turboWindow*turboStates))
	// reached has the metrics that each recursion has come to.
	reached := map[bool]Scratch{false: k.Scratch("alpha", fmt.Sprint(turboStates)), true: k.Scratch("beta", fmt.Sprint(turboStates))}
	directions := []bool{false, true}
	// windowAt gives a window of the half in which a recursion starts, or of the other half.
	windowAt := func(turn Index, backward, ownHalf bool) Index {
		if backward == ownHalf {
			return inTurn(half, half, turn, backward)
		}
		return inTurn(k.Fixed(0), half, turn, backward)
	}

	var inStateZero turboMetrics
	for state := range inStateZero {
		inStateZero[state] = k.Const(0)
	}
	inStateZero[0] = k.Const(1 << turboScale)

	together := 1
	if k.HasSpareRegisters() {
		together = len(directions)
	}
	for group := range slices.Chunk(directions, together) {
		states := map[bool]turboState{}
		for _, backward := range group {
			inStateZero.store(k, reached[backward])
			states[backward] = loadTurboState(k, reached[backward])
		}
		k.Loop(half, func(turn Index) {
			walks, scales := map[bool]turboWalk{}, map[bool]Scratch{}
			for _, backward := range group {
				window := windowAt(turn, backward, true)
				states[backward].metrics().store(k, t.startOf(window))
				walks[backward], scales[backward] = t.walk(window, backward), t.scalesOf(window)
			}
			k.LoopDown(k.Fixed(turboPairs), func(Index) {
				for _, backward := range group {
					walks[backward].firstRun(states[backward], scales[backward])
				}
			})
		})
		for _, backward := range group {
			states[backward].metrics().store(k, reached[backward])
		}
	}

	for _, backward := range directions {
		k.Loop(half, func(turn Index) {
			window := windowAt(turn, backward, false)
			t.secondRun(kept, window, !backward)
			state := loadTurboState(k, reached[backward])
			nextTurn := turn.Var()
			k.If(half.Sub(turn).Plus(-1), func() { nextTurn.Set(turn.Plus(1)) })
			t.finish(state, kept, window, windowAt(nextTurn.Index, backward, false), backward)
			state.metrics().store(k, reached[backward])
		})
	}
}
