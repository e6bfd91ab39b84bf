package bansal

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/coopwave/coopwave/dsp/rows"
)

// logDecoder evaluates the ML rules for one pair in float64 logarithms, which cannot underflow.
// Its matrices are m by m, row by row.
type logDecoder struct {
	transitions                [2][]float64
	slot, halfway, total, sums []float64
}

func (d *logDecoder) decode(points []complex128, curves *errorCurves, in Pairs, pair int) (first, second uint8) {
	m, n := len(points), len(in.Y)/2
	for relay := range d.transitions {
		logTransitions(rows.Resize(&d.transitions[relay], m*m), m, curves, float64(in.SNR[relay*n+pair]))
	}
	total, table := rows.Zeros(&d.total, m*m), rows.Resize(&d.slot, m*m)
	for slot := range 2 {
		y := complex128(in.Y[slot*n+pair])
		u := complex128(in.Gain[2*slot*n+pair])
		v := complex128(in.Gain[(2*slot+1)*n+pair])
		// Conjugating slot 2 gives both slots the form y - u·x_i - v·x_j.
		if slot == 1 {
			y, u, v = cmplx.Conj(y), cmplx.Conj(v), -cmplx.Conj(u)
		}
		for p := range table {
			residual := y - u*points[p/m] - v*points[p%m]
			table[p] = -(real(residual)*real(residual) + imag(residual)*imag(residual)) / float64(in.Noise) // eq. 10
		}
		// Eqs. 8 and 9: sum over what the relay that carries each symbol may have decided.
		d.multiplyTransposed(rows.Resize(&d.halfway, m*m), d.transitions[1-slot], table, m)
		d.multiplyTransposed(table, d.transitions[slot], d.halfway, m)
		floats.Add(total, table)
	}
	best := floats.MaxIdx(total)
	return uint8(best / m), uint8(best % m)
}

func logTransitions(dst []float64, m int, curves *errorCurves, snr float64) {
	if curves.Classes != nil {
		for p := range dst {
			dst[p] = curves.LogAt(int(curves.Classes[p]), snr)
		}
		return
	}
	wrong := curves.LogAt(0, snr)
	rows.Fill(dst, wrong)
	for i := range m {
		dst[i*m+i] = math.Log1p(-float64(m-1) * math.Exp(wrong))
	}
}

// multiplyTransposed sets dst = a·bᵀ, with all three as logarithms.
func (d *logDecoder) multiplyTransposed(dst, a, b []float64, m int) {
	sums := rows.Resize(&d.sums, m)
	for p := range dst {
		floats.AddTo(sums, rows.Plane(a, p/m, m), rows.Plane(b, p%m, m))
		dst[p] = floats.LogSumExp(sums)
	}
}
