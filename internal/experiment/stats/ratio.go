// Package stats estimates error rates from independent trials, within which errors may come in bursts.
//
// In the terms of survey statistics this is cluster sampling: a trial is a cluster of bits, the rate is a
// ratio estimate, and bursts inflate its variance by a design effect. The methods are known by these sources:
//
//   - the exact binomial interval: Clopper and Pearson, Biometrika 26 (1934), 404–413
//   - the design effect and the effective sample size: Kish, Survey Sampling (Wiley, 1965)
//   - the exact interval at the effective sample size: Korn and Graubard (1998)
//   - the gamma interval of a weighted sum of counts: Fay and Feuer (1997)
//
// docs/sweeps.md has the coverage that was measured.
package stats

// Ratio holds what independent trials say about one error rate. Trial i tries b(i) units (bits, say)
// and finds e(i) of them wrong. The sums are exact integers, so they do not depend on the order of adding.
type Ratio struct {
	Trials int64  `json:"trials"`
	Units  int64  `json:"units"`  // Σ b
	Errors int64  `json:"errors"` // Σ e
	Spread Spread `json:"spread"`
}

// Spread holds the sums that tell how unevenly errors fall on trials.
type Spread struct {
	ErroredTrials int64 `json:"errored_trials"`
	ErrorsSquared Wide  `json:"errors_squared"` // Σ e²
	Products      Wide  `json:"products"`       // Σ e·b
	UnitsSquared  Wide  `json:"units_squared"`  // Σ b²
	Skew          Skew  `json:"skew,omitzero"`
}

// Skew holds the sums that tell how much larger than usual the largest bursts are. It has squares of its
// own, because the trials of an older record are not in it.
type Skew struct {
	Squares Wide `json:"squares"` // Σ e²
	Cubes   Wide `json:"cubes"`   // Σ e³
}

// largestCubed caps e in a [Skew], so that its cubes fit a Wide: Σe³ ≤ 2^62·Σe.
const largestCubed = 1 << 31

// shortTrial bounds both e and the trials in a call for which 64 bits hold the cubes: (2^15)^4 = 2^60.
const shortTrial = 1 << 15

// Record adds one trial of the given units for each element of errors, and returns their errors.
func (s *Spread) Record(units int64, errors []int64) (total int64) {
	if units <= shortTrial && len(errors) <= shortTrial {
		total = s.recordShort(errors)
	} else {
		total = s.recordLong(errors)
	}
	s.Products = s.Products.plus(product(total, units))
	s.UnitsSquared = s.UnitsSquared.plus(product(units*int64(len(errors)), units))
	return total
}

// recordShort is recordLong in 64 bits, which sweeps of short packets need for speed.
func (s *Spread) recordShort(errors []int64) (total int64) {
	var errored, squares, cubes int64
	for _, e := range errors {
		total += e
		errored += min(e, 1)
		squares += e * e
		cubes += e * e * e
	}
	s.ErroredTrials += errored
	s.ErrorsSquared = s.ErrorsSquared.plus(product(squares, 1))
	s.Skew = s.Skew.plus(Skew{product(squares, 1), product(cubes, 1)})
	return total
}

func (s *Spread) recordLong(errors []int64) (total int64) {
	for _, e := range errors {
		total += e
		s.ErroredTrials += min(e, 1)
		s.ErrorsSquared = s.ErrorsSquared.plus(product(e, e))
		capped := min(e, largestCubed)
		s.Skew = s.Skew.plus(Skew{product(capped, capped), product(capped*capped, capped)})
	}
	return total
}

func (s Skew) plus(other Skew) Skew {
	return Skew{s.Squares.plus(other.Squares), s.Cubes.plus(other.Cubes)}
}

// Plus returns the spread of both sets of trials.
func (s Spread) Plus(other Spread) Spread {
	return Spread{
		ErroredTrials: s.ErroredTrials + other.ErroredTrials,
		ErrorsSquared: s.ErrorsSquared.plus(other.ErrorsSquared),
		Products:      s.Products.plus(other.Products),
		UnitsSquared:  s.UnitsSquared.plus(other.UnitsSquared),
		Skew:          s.Skew.plus(other.Skew),
	}
}

// Record adds one trial of the given units for each element of errors.
func (r *Ratio) Record(units int64, errors []int64) {
	r.Trials += int64(len(errors))
	r.Units += units * int64(len(errors))
	r.Errors += r.Spread.Record(units, errors)
}

// Plus returns the sums of both sets of trials.
func (r Ratio) Plus(other Ratio) Ratio {
	return Ratio{r.Trials + other.Trials, r.Units + other.Units, r.Errors + other.Errors, r.Spread.Plus(other.Spread)}
}

// Measured reports whether anything was tried.
func (r Ratio) Measured() bool { return r.Units > 0 }

// Events returns the trials that had errors.
func (r Ratio) Events() int64 { return r.Spread.ErroredTrials }

// Rate returns the ratio estimate Σe/Σb, or 0 if nothing was tried.
func (r Ratio) Rate() float64 {
	if r.Units == 0 {
		return 0
	}
	return float64(r.Errors) / float64(r.Units)
}

// Possible reports whether some set of trials could have given these sums, as far as simple bounds
// tell. It is for sums that were read from a file.
func (r Ratio) Possible() bool {
	s := r.Spread
	countsFit := 0 <= s.ErroredTrials && s.ErroredTrials <= min(r.Errors, r.Trials) && max(r.Errors, r.Trials) <= r.Units
	zerosAgree := (r.Errors == 0) == (s.ErroredTrials == 0) && (r.Units == 0) == (r.Trials == 0)
	return countsFit && zerosAgree &&
		// Σe ≤ Σe² ≤ Σe·b ≤ Σb², because each trial has whole numbers 0 ≤ e ≤ b.
		ascending(product(r.Errors, 1), s.ErrorsSquared, s.Products, s.UnitsSquared) &&
		ascending(s.Skew.Squares, s.ErrorsSquared) && ascending(s.Skew.Squares, s.Skew.Cubes) &&
		// Σb ≤ Σb² ≤ (Σb)²
		ascending(product(r.Units, 1), s.UnitsSquared, product(r.Units, r.Units))
}
