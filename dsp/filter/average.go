package filter

// average is an exponential moving average. It is the plain mean at first, so it needs no time to settle.
type average struct {
	mean  complex128
	count float64
}

// add forgets with a time constant of so many samples. A value that is not finite is passed over.
func (a *average) add(x complex128, samples float64) complex128 {
	if isFinite(real(x) + imag(x)) {
		a.count = min(a.count+1, samples)
		step, weight := x-a.mean, 1/a.count
		a.mean += complex(real(step)*weight, imag(step)*weight)
	}
	return a.mean
}

// isFinite uses that an infinity less itself is NaN.
func isFinite(x float64) bool { return x-x == 0 }
