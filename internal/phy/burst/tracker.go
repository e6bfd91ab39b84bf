package burst

import (
	"math"
	"math/cmplx"

	"github.com/coopwave/coopwave/dsp/rows"
)

const (
	// clockSpread is the relative error of a sample clock that is expected before the pilots are seen.
	clockSpread = 30e-6
	// leastNoise, relative to the signal, keeps the estimates of a noiseless burst finite.
	leastNoise = 1e-9
)

// tone is one sender's pilots on one subcarrier at one antenna.
type tone struct {
	carrier float64
	// first is the OFDM symbol of the first cell; the others follow a round apart.
	first int
	cells []complex128
	gain  complex128
	// advance is what fitOffsets last measured.
	advance complex128
}

// tracker follows one sender's phase through a burst by its pilots. At subcarrier k of OFDM symbol t, that
// phase is (turn + drift·k)·t turns, from the offsets of carrier and sample clock, plus phase noise.
type tracker struct {
	*Layout
	sender      int
	turn, drift float64
	// noise is the variance of what the model leaves unexplained, and energy that of all the pilots.
	noise, energy float64
	// rotations has the phase as a unit factor, a row for each data subcarrier laid out as in the grid.
	rotations []complex64

	tones  []tone
	search periodogram
	wander phaseSmoother
	sums   []complex128
	// common is the phase noise of each OFDM symbol as a unit factor.
	common []complex64
}

// load copies the pilots out of the grid.
func (t *tracker) load(g *grid) {
	rows.Resize(&t.tones, g.antennas*len(t.pilots))
	for i := range t.tones {
		tone, pilot := &t.tones[i], i%len(t.pilots)
		tone.carrier, tone.first, tone.cells = float64(t.pilots[pilot]), t.turnOf(t.sender, pilot), tone.cells[:0]
		row := g.row(i/len(t.pilots), t.pilots[pilot])
		for symbol := tone.first; symbol < g.count; symbol += t.Senders {
			tone.cells = append(tone.cells, complex128(row[symbol]))
		}
	}
}

// find looks for the sender in a grid of the control rounds. If a greater share of its cells than the
// threshold repeats, it sets the turn, the noise and the rotations.
func (t *tracker) find(g *grid, threshold float64) bool {
	t.load(g)
	lags := t.search.lags
	clear(lags)
	for _, tone := range t.tones {
		for i, cell := range tone.cells {
			for l := range i + 1 {
				lags[l] += cell * cmplx.Conj(tone.cells[i-l])
			}
		}
	}
	turns, share := t.search.peak()
	if share <= threshold {
		return false
	}
	turns = t.search.refine(turns)
	t.turn, t.drift = turns/float64(t.Senders), 0
	t.noise = real(lags[0]) * max(1-t.search.shareAt(phasor(-turns)), leastNoise) / float64(len(t.tones)*(len(lags)-1))
	rows.Fill(rows.Resize(&t.common, g.stride), 1)
	t.setRotations()
	return true
}

// follow fits the whole model to a grid of the whole burst, starting from what find has set.
func (t *tracker) follow(g *grid) {
	t.load(g)
	t.unwind(t.turn, 0)
	// Each span is short enough for what the one before it has left not to wrap.
	longest := g.count / t.Senders / 2
	for span := 4; span < longest; span *= 3 {
		t.fitOffsets(span)
	}
	t.fitOffsets(longest)

	rows.Fill(rows.Resize(&t.common, g.stride), 1)
	t.fitGains()
	fitted := t.wander.smooth(t.common[:g.count], t.matched(g.count))
	t.fitGains()
	t.measureNoise(fitted)
	t.setRotations()
}

// unwind takes a turn and a drift out of the tones.
func (t *tracker) unwind(turn, drift float64) {
	for _, tone := range t.tones {
		rate := turn + drift*tone.carrier
		rotation, step := phasor(-rate*float64(tone.first)), phasor(-rate*float64(t.Senders))
		for i := range tone.cells {
			tone.cells[i] *= rotation
			rotation *= step
		}
	}
}

// advanceOver returns the sum, over consecutive spans of cells, of each times the conjugate of the last.
func (t *tone) advanceOver(span int) (advance complex128) {
	var before complex128
	for at := 0; at+span <= len(t.cells); at += span {
		var sum complex128
		for _, cell := range t.cells[at : at+span] {
			sum += cell
		}
		advance, before = advance+sum*cmplx.Conj(before), sum
	}
	return advance
}

// fitOffsets improves turn and drift by a weighted straight line through the tones' phase advances over so
// many rounds (Speth, Fechtel, Fock and Meyr, 2001). A Gaussian prior holds the slope where they are noisy.
func (t *tracker) fitOffsets(span int) {
	var total complex128
	var weights, centre float64
	for i := range t.tones {
		tone := &t.tones[i]
		tone.advance = tone.advanceOver(span)
		weight := math.Sqrt(power(tone.advance))
		total, weights, centre = total+tone.advance, weights+weight, centre+weight*tone.carrier
	}
	if weights == 0 {
		return
	}
	centre /= weights
	symbols := float64(span * t.Senders)
	spread := clockSpread * float64(t.period()) / float64(t.Size) * symbols
	prior := float64(span) * t.noise / (4 * math.Pi * math.Pi * spread * spread)
	moment, inertia := -prior*t.drift*symbols, prior
	for _, tone := range t.tones {
		weight, arm := math.Sqrt(power(tone.advance)), tone.carrier-centre
		moment += weight * arm * turnsOf(tone.advance*cmplx.Conj(total))
		inertia += weight * arm * arm
	}
	drift := moment / inertia / symbols
	turn := turnsOf(total)/symbols - drift*centre
	t.unwind(turn, drift)
	t.turn, t.drift = t.turn+turn, t.drift+drift
}

func (t *tracker) fitGains() {
	for i := range t.tones {
		tone := &t.tones[i]
		var sum complex128
		for j, cell := range tone.cells {
			sum += cell * complex128(conj(t.common[tone.first+j*t.Senders]))
		}
		tone.gain = sum * complex(1/float64(len(tone.cells)), 0)
	}
}

// matched returns the pilots of each OFDM symbol, joined by maximum-ratio combining.
func (t *tracker) matched(symbols int) []complex128 {
	sums := rows.Zeros(&t.sums, symbols)
	for _, tone := range t.tones {
		for j, cell := range tone.cells {
			sums[tone.first+j*t.Senders] += cell * cmplx.Conj(tone.gain)
		}
	}
	return sums
}

// measureNoise allows for the tones' gains and so many phases, each half a complex value, having been fitted.
func (t *tracker) measureNoise(phases float64) {
	residue, freedom := 0.0, -phases/2
	t.energy = 0
	for _, tone := range t.tones {
		for j, cell := range tone.cells {
			residue += power(cell - tone.gain*complex128(t.common[tone.first+j*t.Senders]))
		}
		t.energy += power(tone.gain) * float64(len(tone.cells))
		freedom += float64(len(tone.cells) - 1)
	}
	t.noise = max(residue, leastNoise*t.energy, math.SmallestNonzeroFloat32) / freedom
}

func (t *tracker) setRotations() {
	stride := len(t.common)
	// The spare vector lets the last row be read in whole vectors from any place.
	rows.Resize(&t.rotations, len(t.data)*stride+lanes)
	for i, carrier := range t.data {
		shift(rows.Plane(t.rotations, i, stride), t.common, 1, t.turn+t.drift*float64(carrier))
	}
}

// turnVariance returns the Cramér-Rao bound of turn after so many OFDM symbols (Rife and Boorstyn, 1974).
func (t *tracker) turnVariance(symbols int) float64 {
	return 6 * t.noise / max(t.energy, t.noise) / math.Pow(2*math.Pi*float64(symbols), 2)
}
