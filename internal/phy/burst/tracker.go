package burst

import (
	"math"
	"math/cmplx"

	"github.com/coopwave/coopwave/dsp/rows"
)

const (
	// sfoPriorSigma is the standard deviation of the Gaussian prior on the SFO: 30 ppm, as between two cheap crystals.
	sfoPriorSigma = 30e-6
	// leastNoise is a floor on the noise, 90 dB under the pilots' energy. It keeps the estimates of a noiseless
	// burst finite.
	leastNoise = 1e-9
)

// tone is one sender's pilots on one subcarrier at one antenna.
type tone struct {
	carrier float64
	// first is the OFDM symbol of the first cell; the others follow a round apart.
	first int
	cells []complex128
	// weights say how far each cell is trusted, and weight is their sum.
	weights []float64
	weight  float64
	// The channel at cell j is gain + changes[j].
	gain    complex128
	changes []complex128
	// advance is the last result of advanceOver.
	advance complex128
}

// tracker follows one sender's phase through a burst by its pilots. At subcarrier k of OFDM symbol t, that
// phase is (cfo + sfo·k)·t turns, plus the common phase error (CPE) that phase noise gives to symbol t.
type tracker struct {
	*Layout
	sender int
	// cfo is the residual CFO, in turns per OFDM symbol. sfo is what the sampling frequency offset adds to that for
	// each subcarrier: the clocks' relative error times symbolSamples/Size.
	cfo, sfo float64
	// noise is the variance of the pilots' error vectors after the fit, and energy the total of the fitted pilots.
	noise, energy float64
	// rotations has the whole phase as unit phasors, a row for each data subcarrier laid out as in the grid.
	rotations []complex64

	tones       []tone
	drift       drift
	search      periodogram
	cpeSmoother phaseSmoother
	sums        []complex128
	// cpe has a unit phasor for each OFDM symbol.
	cpe []complex64
	// phases is the number of degrees of freedom that the CPE took.
	phases float64
}

// load copies the pilots out of the grid.
func (t *tracker) load(g *grid) {
	rows.Resize(&t.tones, g.antennas*len(t.pilots))
	for i := range t.tones {
		tone, pilot := &t.tones[i], i%len(t.pilots)
		tone.carrier = float64(t.pilots[pilot])
		tone.first = t.ownSymbol(t.sender, pilot)
		count := rows.Groups(g.count-tone.first, t.Senders)
		cells, weights := rows.Resize(&tone.cells, count), rows.Resize(&tone.weights, count)
		binWeight, symbolWeights := g.noise.binWeights[g.bin(t.pilots[pilot])], g.noise.symbolWeights
		row, total := g.row(i/len(t.pilots), t.pilots[pilot]), 0.0
		for j := range cells {
			symbol := tone.first + j*t.Senders
			cells[j], weights[j] = complex128(row[symbol]), float64(lesser(binWeight, symbolWeights[symbol]))
			total += weights[j]
		}
		tone.weight = total
		rows.Zeros(&tone.changes, len(tone.cells))
	}
}

// find reports whether the sender is present in a grid of the control rounds: whether the share of its pilots'
// energy that repeats from round to round exceeds the threshold. If so, it sets the CFO, the noise and the rotations.
func (t *tracker) find(g *grid, threshold float64) bool {
	t.load(g)
	lags := t.search.lags
	clear(lags)
	for _, tone := range t.tones {
		for i := range tone.cells {
			// The test is for white noise.
			tone.cells[i] = times(tone.cells[i], math.Sqrt(tone.weights[i]))
			for l := range i + 1 {
				lags[l] += tone.cells[i] * cmplx.Conj(tone.cells[i-l])
			}
		}
	}
	turns, share := t.search.peak()
	if share <= threshold {
		return false
	}
	t.assume(g, t.search.refine(turns))
	return true
}

// assume sets the CFO, in turns per round, and the noise and the rotations that follow from it. It comes after find.
func (t *tracker) assume(g *grid, turns float64) {
	lags := t.search.lags
	t.cfo, t.sfo = turns/float64(t.Senders), 0
	// The energy that does not repeat is noise. Each tone's gain has taken one of its degrees of freedom.
	noiseShare := max(1-t.search.shareAt(phasor(-turns)), leastNoise)
	freedom := len(t.tones) * (len(lags) - 1)
	t.noise = real(lags[0]) * noiseShare / float64(freedom)
	rows.Fill(rows.Resize(&t.cpe, g.stride), 1)
	t.drift.degree = 0
	t.setRotations()
}

// follow fits the whole model to a grid of the whole burst, starting from what find has set. delay is the
// channel's mean delay. The pilots show only the sum of a sender's antennas, so the drift needs it to have one.
func (t *tracker) follow(g *grid, antennas int, delay float64) {
	t.load(g)
	t.derotate(t.cfo, t.sfo)
	// A longer span measures more finely, but its phase advance wraps sooner. So the spans, in rounds, grow in
	// steps, each of which leaves too small an error for the next to wrap. The last is half the burst.
	longest := g.count / t.Senders / 2
	for span := 4; span < longest; span *= 3 {
		t.fitOffsets(span)
	}
	t.fitOffsets(longest)

	t.drift.prepare(g, delay)
	t.fitStatic(g)
	if t.cpeIsFast(g.count) {
		t.refitSFO()
		t.fitStatic(g)
	}
	if antennas == 1 && t.moves() {
		t.fitMoving(g)
	}
	t.setRotations()
}

// fitStatic fits the CPE and a constant gain for each tone.
func (t *tracker) fitStatic(g *grid) {
	rows.Fill(rows.Resize(&t.cpe, g.stride), 1)
	t.drift.degree, t.drift.terms = 0, 0
	for _, tone := range t.tones {
		clear(tone.changes)
	}
	t.fitCPE(g.count)
	t.measureNoise()
}

func (t *tracker) fitCPE(symbols int) {
	t.fitGains()
	t.phases = t.cpeSmoother.smooth(t.cpe[:symbols], t.matched(symbols))
	t.fitGains()
}

// moves reports whether the pilots change in a way that the CPE does not explain.
func (t *tracker) moves() bool {
	t.drift.fit(t.tones, t.cpe, min(motionDegree, t.drift.highestDegree()), 1, motionPenalty)
	return t.drift.terms > 0
}

// driftSweeps is the number of Gauss-Seidel sweeps in a full fit of the drift.
const driftSweeps = 3

// fitMoving adds the drift to a static fit. Either the CPE or the drift can explain a slow change of phase, so it
// tries each of them first, and keeps what fits better. Strong phase noise needs the CPE first. A deep fade needs
// the drift first, since its phase swings fast while its complex gain moves steadily.
func (t *tracker) fitMoving(g *grid) {
	fitDrift := func() { t.drift.fit(t.tones, t.cpe, t.drift.highestDegree(), driftSweeps, termPenalty) }
	finish := func() float64 {
		fitDrift()
		t.fitGains()
		return t.measureNoise()
	}
	cpeFirst := finish()
	cfo, sfo := t.cfo, t.sfo
	// Over long spans a fading channel's phase says little. The shortest gives the centre of its Doppler spectrum,
	// around which it changes most slowly.
	t.fitOffsets(1)
	rows.Fill(t.cpe, 1)
	fitDrift()
	t.fitCPE(g.count)
	if driftFirst := finish(); driftFirst > cpeFirst {
		t.derotate(cfo-t.cfo, sfo-t.sfo)
		t.cfo, t.sfo = cfo, sfo
		t.fitStatic(g)
		finish()
	}
	if t.drift.degree > 0 {
		t.drift.interpolate(g.antennas)
	}
}

// derotate takes a CFO and an SFO out of the tones.
func (t *tracker) derotate(cfo, sfo float64) {
	// The antennas have the same pilots, and so share their rotations.
	for pilot, first := range t.tones[:len(t.pilots)] {
		rate := cfo + sfo*first.carrier
		start, step := phasor(-rate*float64(first.first)), phasor(-rate*float64(t.Senders))
		for i := pilot; i < len(t.tones); i += len(t.pilots) {
			rotation, cells := start, t.tones[i].cells
			for j := range cells {
				cells[j] *= rotation
				rotation *= step
			}
		}
	}
}

// advanceOver returns a value whose phase is the tone's phase advance in span rounds. It sums the cells of each
// span, and correlates each sum with the one before.
func (t *tone) advanceOver(span int) (advance complex128) {
	var before complex128
	for at := 0; at+span <= len(t.cells); at += span {
		var sum complex128
		for j := at; j < at+span; j++ {
			sum += times(t.cells[j], t.weights[j])
		}
		advance += sum * cmplx.Conj(before)
		before = sum
	}
	return advance
}

// fitOffsets refines the CFO and the SFO from the tones' phase advances over span rounds (Speth, Fechtel, Fock and
// Meyr, 2001). It fits a straight line across the subcarriers by weighted least squares: the intercept is the CFO,
// and the slope the SFO. A Gaussian prior keeps the SFO near 0 where the pilots are noisy.
func (t *tracker) fitOffsets(span int) {
	var total complex128
	var weights, centre float64
	for i := range t.tones {
		tone := &t.tones[i]
		tone.advance = tone.advanceOver(span)
		weight := math.Sqrt(power(tone.advance))
		total += tone.advance
		weights += weight
		centre += weight * tone.carrier
	}
	if weights == 0 {
		return
	}
	centre /= weights
	symbols := float64(span * t.Senders)
	// The prior's standard deviation as a slope, in turns per subcarrier over the span.
	slopeSigma := sfoPriorSigma * float64(t.symbolSamples()) / float64(t.Size) * symbols
	// A tone's phase advance has a variance of about span·noise / (4π²·weight) turns². On the same scale, this is
	// the weight of the prior.
	prior := float64(span) * t.noise / (4 * math.Pi * math.Pi * slopeSigma * slopeSigma)
	// The slope is sumXY / sumXX. The prior pulls the whole SFO to 0, the part that is already removed included.
	sumXY := -prior * t.sfo * symbols
	sumXX := prior
	for _, tone := range t.tones {
		weight := math.Sqrt(power(tone.advance))
		x := tone.carrier - centre
		y := turnsOf(tone.advance * cmplx.Conj(total))
		sumXY += weight * x * y
		sumXX += weight * x * x
	}
	sfo := sumXY / sumXX / symbols
	cfo := turnsOf(total)/symbols - sfo*centre
	t.derotate(cfo, sfo)
	t.cfo += cfo
	t.sfo += sfo
}

// fitGains estimates each tone's channel gain as the mean of its cells, with the CPE and the drift removed.
func (t *tracker) fitGains() {
	for i := range t.tones {
		tone := &t.tones[i]
		var sum complex128
		for j, cell := range tone.cells {
			steady := cell*complex128(conj(t.cpe[tone.first+j*t.Senders])) - tone.changes[j]
			sum += times(steady, tone.weights[j])
		}
		tone.gain = times(sum, 1/tone.weight)
	}
}

// matched returns the pilots of each OFDM symbol, joined by MRC. Their phase is a noisy estimate of its CPE.
func (t *tracker) matched(symbols int) []complex128 {
	sums := rows.Zeros(&t.sums, symbols)
	for _, tone := range t.tones {
		for j, cell := range tone.cells {
			sums[tone.first+j*t.Senders] += times(cell*cmplx.Conj(tone.gain+tone.changes[j]), tone.weights[j])
		}
	}
	return sums
}

// errorVector returns what the fit leaves of a tone's cell.
func (t *tracker) errorVector(tone *tone, j int) complex128 {
	return tone.cells[j] - (tone.gain+tone.changes[j])*complex128(t.cpe[tone.first+j*t.Senders])
}

// measureNoise estimates the noise variance from the pilots' error vectors, as for an EVM. To be unbiased it divides
// by the complex degrees of freedom that the fit has left: each tone's gain and each term of the drift took one, and
// each fitted phase a half. It returns Akaike's final prediction error, by which fits can be compared.
func (t *tracker) measureNoise() (predictionError float64) {
	var residue, cells float64
	t.energy = 0
	for i := range t.tones {
		tone := &t.tones[i]
		for j, weight := range tone.weights {
			residue += power(t.errorVector(tone, j)) * weight
		}
		t.energy += power(tone.gain) * tone.weight
		cells += float64(len(tone.cells))
	}
	fitted := float64(len(t.tones)+t.drift.terms) + t.phases/2
	t.noise = max(residue, leastNoise*t.energy, math.SmallestNonzeroFloat32) / max(cells-fitted, 1)
	return t.noise * (cells + fitted)
}

// meanSquareStep returns that of the CPE from one OFDM symbol to the next, in radians².
func (t *tracker) meanSquareStep(symbols int) (mean float64) {
	for symbol := 1; symbol < symbols; symbol++ {
		mean += power(t.cpe[symbol]-t.cpe[symbol-1]) / float64(symbols-1)
	}
	return mean
}

func (t *tracker) setRotations() {
	stride := len(t.cpe)
	// The spare vector lets the last row be read in whole vectors from any place.
	rows.Resize(&t.rotations, len(t.data)*stride+vectorWidth)
	for i, carrier := range t.data {
		row := rows.Plane(t.rotations, i, stride)
		if i > 0 && t.sfo == 0 {
			copy(row, t.rotations)
		} else {
			shift(row, t.cpe, 1, t.cfo+t.sfo*float64(carrier))
		}
	}
}

// cfoVariance returns the Cramér-Rao bound on the variance of t.cfo after T OFDM symbols (Rife and Boorstyn, 1974):
// 6 / (SNR·(2πT)²), where the SNR is the energy of all pilots over the noise variance, and is taken as at least 1.
func (t *tracker) cfoVariance(symbols int) float64 {
	return 6 * t.noise / max(t.energy, t.noise) / math.Pow(2*math.Pi*float64(symbols), 2)
}
