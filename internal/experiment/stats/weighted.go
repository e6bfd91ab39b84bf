package stats

// LargestWeight bounds the likelihood ratio of a trial in a [Weighted].
const LargestWeight = 10

// Weighted holds what importance sampling says about one error rate. Each trial tries the same number of units,
// finds e of them wrong, and has the likelihood ratio w. The mean of w·e is that of e under the true law.
type Weighted struct {
	Trials  int64 `json:"trials"`
	Units   int64 `json:"units"`
	Sum     Exact `json:"sum"`     // Σ w·e
	Squares Exact `json:"squares"` // Σ (w·e)²
	Cubes   Exact `json:"cubes"`   // Σ (w·e)³
	// PlainSquares is Σ w·e², which estimates the Σe² of as many trials under the true law.
	PlainSquares Exact `json:"plain_squares"`
	// MayLack says that errors may have a cause which the trials did not favour. Then only the bound on the weights limits the rate.
	MayLack bool `json:"may_lack,omitzero"`
}

// Plus returns the sums of both sets of trials.
func (w Weighted) Plus(other Weighted) Weighted {
	return Weighted{
		Trials: w.Trials + other.Trials, Units: w.Units + other.Units,
		Sum: w.Sum.plus(other.Sum), Squares: w.Squares.plus(other.Squares), Cubes: w.Cubes.plus(other.Cubes),
		PlainSquares: w.PlainSquares.plus(other.PlainSquares), MayLack: w.MayLack || other.MayLack,
	}
}

func (w Weighted) moments() moments {
	return moments{float64(w.Trials), w.Sum.float(), w.Squares.float(), w.Cubes.float()}
}

// Measured reports whether anything was tried.
func (w Weighted) Measured() bool { return w.Units > 0 }

// Rate returns Σw·e over the units, or 0 if nothing was tried. Weights above 1 could take that past 1, where it is cut.
func (w Weighted) Rate() float64 {
	if !w.Measured() {
		return 0
	}
	return min(w.Sum.float()/float64(w.Units), 1)
}

// EffectiveSize returns (Σw·e)²/Σ(w·e)²: how many errored trials of equal weight and size would tell as much.
func (w Weighted) EffectiveSize() float64 {
	m := w.moments()
	if m.squares == 0 {
		return 0
	}
	return m.sum * m.sum / m.squares
}

// Events returns the effective sample size, so that a [Goal] is not met while a few weights make up the rate.
func (w Weighted) Events() int64 { return int64(w.EffectiveSize()) }

// Gain estimates how many times more trials plain sampling needs for the same variance. It is 0 without errors.
func (w Weighted) Gain() float64 {
	weighted, plain := w.moments(), w.moments()
	if weighted.squares == 0 {
		return 0
	}
	plain.squares = w.PlainSquares.float()
	return plain.centralSquares() / weighted.centralSquares()
}

// Interval returns the 95% confidence interval of the rate: the gamma interval of Fay and Feuer, whose upper end has one
// more burst as that of a [Ratio] has. As the effective sample size falls, that burst grows to a trial that is all wrong
// and has the largest weight. So degenerate weights give a wide interval.
func (w Weighted) Interval() (low, high float64) {
	if !w.Measured() {
		return 0, 1
	}
	m, units := w.moments(), float64(w.Units)
	variance, usual := 0.0, 0.0
	if m.squares > 0 {
		// One trial's worth is added for the degree of freedom that the mean takes.
		variance = m.centralSquares() + m.squares/m.trials
		usual = variance / m.sum
		low = gammaQuantile(tail, m.sum, variance) / units
	}
	burst := LargestWeight * units / m.trials
	if !w.MayLack {
		burst = m.nextBurst(usual, burst, w.EffectiveSize(), weightedTailSteps)
	}
	high = gammaQuantile(1-tail, m.sum+burst, variance+burst*burst) / units
	return min(low, w.Rate()), min(high, 1)
}

// Possible is like [Ratio.Possible].
func (w Weighted) Possible() bool {
	const rounding = 1 + 1e-9
	m := w.moments()
	countsFit := 0 <= w.Trials && w.Trials <= w.Units && (w.Trials == 0) == (w.Units == 0)
	sumFits := m.sum <= rounding*LargestWeight*float64(w.Units)
	// (Σx)²/n ≤ Σx² ≤ (Σx)², and Σx³ ≤ Σx²·Σx
	powersFit := m.sum*m.sum <= rounding*m.trials*m.squares && m.squares <= rounding*m.sum*m.sum && m.cubes <= rounding*m.squares*m.sum
	return countsFit && sumFits && powersFit
}

// WeightedThroughput is a [Throughput] whose losses and extra slots are estimated by importance sampling.
type WeightedThroughput struct {
	// Counted gives only what does not depend on the fading: the packets, their schedule and the chances of an extra slot.
	Counted     Throughput
	Lost, Extra Weighted
}

// at returns the throughput if those shares of the packets are lost, and of the extra slots are taken.
func (t WeightedThroughput) at(lost, extra float64) float64 {
	// With extra slots alone, the lower end of their interval may leave none. One slot at least was spent.
	return float64(t.Counted.Lost.Units) * (1 - lost) / max(t.Counted.slotsAt(extra), min(t.Counted.Slots(), 1))
}

// Measured reports whether any slot was spent.
func (t WeightedThroughput) Measured() bool { return t.Counted.Measured() }

// Rate returns the packets delivered per slot, or 0 if nothing was measured.
func (t WeightedThroughput) Rate() float64 {
	if !t.Measured() {
		return 0
	}
	return t.at(t.Lost.Rate(), t.Extra.Rate())
}

// Interval takes losses and extra slots to err together, which is the worst case.
func (t WeightedThroughput) Interval() (low, high float64) {
	if !t.Measured() {
		return 0, 1
	}
	leastLost, mostLost := t.Lost.Interval()
	leastExtra, mostExtra := t.Extra.Interval()
	return t.at(mostLost, mostExtra), t.at(leastLost, leastExtra)
}

// Events returns the trials that delivered a packet.
func (t WeightedThroughput) Events() int64 { return t.Counted.Events() }

// Possible is like [Ratio.Possible].
func (t WeightedThroughput) Possible() bool {
	return t.Counted.Possible() && t.Lost.Possible() && t.Extra.Possible()
}
