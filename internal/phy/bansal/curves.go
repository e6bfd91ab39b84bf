package bansal

import (
	"fmt"
	"math"
	"sync"

	"github.com/coopwave/coopwave/internal/kernel"
)

// errorCurves holds probabilities of wrong decisions as functions of the SNR, tabulated as
// [kernel.CurveNodes] describes. It is read-only.
type errorCurves struct {
	Table, Decays []float32
	// Classes holds at i·M + j the curve for deciding j when i was sent.
	Classes []int32
}

// LogAt returns the natural logarithm of a curve's probability, also where that would underflow.
func (c *errorCurves) LogAt(curve int, snr float64) float64 {
	snr = min(max(snr, 0), 1e30)
	position := min(max((math.Log2(snr)-kernel.CurveLowest)*kernel.CurveSteps, 0), kernel.CurveNodes-2)
	node, fraction := math.Modf(position)
	nodes := c.Table[curve*kernel.CurveNodes+int(node):]
	return (float64(nodes[0])*(1-fraction) + float64(nodes[1])*fraction - snr*float64(c.Decays[curve])) * math.Ln2
}

// add tabulates p(snr) = scaled(snr)·exp(-decay·snr).
func (c *errorCurves) add(decay float64, scaled func(snr float64) float64) {
	c.Decays = append(c.Decays, float32(decay*math.Log2E))
	for node := range kernel.CurveNodes {
		snr := math.Exp2(kernel.CurveLowest + float64(node)/kernel.CurveSteps)
		c.Table = append(c.Table, float32(math.Log2(max(scaled(snr), 1e-30))))
	}
}

// wedgeSum is a sum of wedges, each with a factor. Equal wedges are integrated once.
type wedgeSum struct {
	index   map[[3]int64]int
	wedges  []wedge
	factors []float64
	// nearest is the least squared distance of any wedge, so the sum falls as exp(-snr·nearest).
	nearest float64
}

func (w *wedgeSum) add(wedges []wedge, factor float64) {
	if w.index == nil {
		w.index = map[[3]int64]int{}
		w.nearest = math.Inf(1)
	}
	for _, s := range wedges {
		i, known := w.index[s.rounded()]
		if !known {
			i = len(w.wedges)
			w.index[s.rounded()] = i
			w.wedges = append(w.wedges, s)
			w.factors = append(w.factors, 0)
		}
		w.factors[i] += factor
		w.nearest = min(w.nearest, s.nearest())
	}
}

// scaled returns the probability times exp(snr·nearest), which neither underflows nor overflows.
func (w *wedgeSum) scaled(snr float64) (sum float64) {
	for i, s := range w.wedges {
		sum += w.factors[i] * s.probability(snr, w.nearest)
	}
	return sum
}

// errorWedges returns the wedges whose sum is the probability of leaving a point's own region.
func errorWedges(points []complex128, label int) []wedge {
	found := wedges(region(points, label), points[label])
	for i := range found {
		found[i].sign = 1
	}
	return found
}

// uniformErrors returns one curve: the mean symbol error probability ε shared equally among the
// M-1 wrong symbols.
func uniformErrors(points []complex128) *errorCurves {
	return cached("uniform", points, func() *errorCurves {
		size := float64(len(points))
		var errors wedgeSum
		for label := range points {
			errors.add(errorWedges(points, label), 1/size/(size-1))
		}
		curves := &errorCurves{}
		curves.add(errors.nearest, errors.scaled)
		return curves
	})
}

// transitions returns the probability of each decision given each point sent. Pairs that symmetry
// makes equal share a curve.
func transitions(points []complex128) *errorCurves {
	return cached("transitions", points, func() *errorCurves {
		size := len(points)
		curves := &errorCurves{Classes: make([]int32, size*size)}
		classOf := map[string]int32{}
		for decided := range size {
			edges := region(points, decided)
			for sent, point := range points {
				view := wedges(edges, point)
				key := signature(view)
				if _, known := classOf[key]; !known {
					classOf[key] = int32(len(curves.Decays))
					curves.addTransition(view, sent == decided)
				}
				curves.Classes[sent*size+decided] = classOf[key]
			}
		}
		return curves
	})
}

// signature is equal for regions that look the same from the point that was sent.
func signature(view []wedge) string {
	var text []byte
	for _, s := range view {
		text = fmt.Append(text, s.rounded())
	}
	return string(text)
}

func (c *errorCurves) addTransition(view []wedge, inside bool) {
	var sum wedgeSum
	sum.add(view, 1)
	if !inside {
		c.add(sum.nearest, sum.scaled)
		return
	}
	// From inside, every ray only leaves, so the sum is minus the error probability.
	c.add(0, func(snr float64) float64 { return 1 + sum.scaled(snr)*math.Exp(-snr*sum.nearest) })
}

// cache lets all workers and all points of a sweep share the tables, which take up to seconds.
var cache sync.Map

func cached(kind string, points []complex128, compute func() *errorCurves) *errorCurves {
	once, _ := cache.LoadOrStore(fmt.Sprint(kind, points), sync.OnceValue(compute))
	return once.(func() *errorCurves)()
}
