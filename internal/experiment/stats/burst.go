package stats

import "math"

// moments are the sums, over independent trials, of a quantity that is not negative, of its square and of its cube.
type moments struct{ trials, sum, squares, cubes float64 }

// centralSquares returns Σ(x - mean)².
func (m moments) centralSquares() float64 { return max(0, m.squares-m.sum*m.sum/m.trials) }

// centralCubes returns Σ(x - mean)³.
func (m moments) centralCubes() float64 {
	mean := m.sum / m.trials
	return m.cubes - 3*mean*m.squares + 2*mean*mean*m.sum
}

// These say how many moments beyond the third nextBurst looks. Plain trials miss the deep fades that give the largest
// bursts: with 1 step, the interval covers only about 90% on Rician links with long packets. Weighted trials are drawn
// to show those fades, so they need less.
const (
	plainTailSteps    = 1.75
	weightedTailSteps = 0.5
)

// nextBurst returns how large a burst the trials may well have missed, between the usual size and the worst.
//
// The ratio of two successive moments is the size of the bursts that make up the higher one. Skewness comes from
// bursts of the size Σ(x - mean)³/Σ(x - mean)². A sample understates that, because it mostly lacks the largest.
// So the size is carried on at the rate at which those ratios grow, which is 1 if all bursts are alike,
// 1.5 if they are exponential, and more the heavier their tail is.
func (m moments) nextBurst(usual, worst, events, tailSteps float64) float64 {
	if m.sum == 0 {
		return worst
	}
	size := usual
	// A variance this small is rounding error, of trials that are all alike.
	if variance := m.centralSquares(); variance > 1e-9*m.squares {
		size = max(size, m.centralCubes()/variance)
	}
	growth := max(1, (m.cubes/m.squares)/(m.squares/m.sum))
	return towardsWorst(size*math.Pow(growth, tailSteps), worst, events)
}

// priorEvents is how many events the worst case counts for.
const priorEvents = 9

// towardsWorst allows for how little a few events say about the size of bursts. It is the geometric mean of the worst
// size and the measured one, in which the latter counts once for each event after the first.
func towardsWorst(measured, worst, events float64) float64 {
	if measured >= worst || events <= 1 {
		return worst
	}
	return measured * math.Pow(worst/measured, priorEvents/(priorEvents+events-1))
}
