package stbc_test

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// matrix is complex, with time slots or transmit antennas as rows, as in the papers.
type matrix [][]complex128

func build(rows, columns int, at func(i, j int) complex128) matrix {
	m := make(matrix, rows)
	for i := range m {
		for j := range columns {
			m[i] = append(m[i], at(i, j))
		}
	}
	return m
}

func (a matrix) times(b matrix) matrix {
	return build(len(a), len(b[0]), func(i, j int) (sum complex128) {
		for l := range b {
			sum += a[i][l] * b[l][j]
		}
		return sum
	})
}

func (a matrix) plus(b matrix) matrix {
	return build(len(a), len(a[0]), func(i, j int) complex128 { return a[i][j] + b[i][j] })
}

func (a matrix) flat() (values []complex128) {
	for _, row := range a {
		values = append(values, row...)
	}
	return values
}

func energy(values []complex128) (sum float64) {
	for _, x := range values {
		sum += real(x * cmplx.Conj(x))
	}
	return sum
}

var conj = cmplx.Conj

// paperCodes are typed from the papers, apart from the product's tables.
var paperCodes = map[string]func(x []complex128) matrix{
	"alamouti":            func(x []complex128) matrix { return matrix{{x[0], x[1]}, {-conj(x[1]), conj(x[0])}} },
	"alamouti_transposed": func(x []complex128) matrix { return matrix{{x[0], -conj(x[1])}, {x[1], conj(x[0])}} },
	"g3": func(x []complex128) matrix {
		return matrix{{x[0], x[1], x[2]}, {-conj(x[1]), conj(x[0]), 0}, {-conj(x[2]), 0, conj(x[0])}, {0, -conj(x[2]), conj(x[1])}}
	},
	"g3_alternate": func(x []complex128) matrix {
		return matrix{{x[0], x[1], x[2]}, {-conj(x[1]), conj(x[0]), 0}, {conj(x[2]), 0, -conj(x[0])}, {0, -conj(x[2]), conj(x[1])}}
	},
}

// network gives all that the destination hears of one block, without its own noise, from the source's
// symbols and the noise at the relays. It is linear over the reals.
type network struct {
	symbols, noises int
	hear            func(symbols, relayNoise []complex128) []complex128
}

func reals(values []complex128) *mat.VecDense {
	var parts []float64
	for _, x := range values {
		parts = append(parts, real(x), imag(x))
	}
	return mat.NewVecDense(len(parts), parts)
}

// probe returns the real matrix of a function of n complex values.
func probe(n int, f func([]complex128) []complex128) *mat.Dense {
	m := mat.NewDense(2*len(f(make([]complex128, n))), 2*n, nil)
	for column := range 2 * n {
		unit := make([]complex128, n)
		unit[column/2] = []complex128{1, 1i}[column%2]
		m.SetCol(column, reals(f(unit)).RawVector().Data)
	}
	return m
}

// costs returns a detector's metric for every block of symbols, first symbol highest. Noise has the same
// variance everywhere, which leaves the order of the metrics alone.
func (n network) costs(t *testing.T, detector string, received, points []complex128) []float64 {
	h := probe(n.symbols, func(x []complex128) []complex128 { return n.hear(x, make([]complex128, n.noises)) })
	forwarded := probe(n.noises, func(w []complex128) []complex128 { return n.hear(make([]complex128, n.symbols), w) })
	y, k := reals(received), &mat.Dense{}
	k.Mul(forwarded, forwarded.T())
	for i := range y.Len() {
		k.Set(i, i, k.At(i, i)+1)
	}
	if detector != "ml" {
		u, gram, spread := &mat.VecDense{}, &mat.Dense{}, &mat.Dense{}
		u.MulVec(h.T(), y)
		gram.Mul(h.T(), h)
		spread.Product(h.T(), k, h)
		y, h, k = u, gram, spread
		if detector == "squaring" {
			k = gram
		}
	}
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(y.Len(), mat.DenseCopyOf(k).RawMatrix().Data)) {
		t.Fatal("the covariance is not positive definite")
	}
	var lower mat.TriDense
	var whiteH, whiteY mat.Dense
	factor.LTo(&lower)
	if whiteH.Solve(&lower, h) != nil || whiteY.Solve(&lower, y) != nil {
		t.Fatal("the covariance is singular")
	}
	costs, x := make([]float64, int(math.Pow(float64(len(points)), float64(n.symbols)))), make([]float64, 2*n.symbols)
	for block := range costs {
		for i, rest := n.symbols-1, block; i >= 0; i, rest = i-1, rest/len(points) {
			x[2*i], x[2*i+1] = real(points[rest%len(points)]), imag(points[rest%len(points)])
		}
		for row := range y.Len() {
			miss := whiteY.At(row, 0) - floats.Dot(whiteH.RawRowView(row), x)
			costs[block] += miss * miss
		}
	}
	return costs
}
