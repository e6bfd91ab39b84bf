package burst

import (
	"math"
	"slices"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

const (
	// evenShare, -40 dB, is the share of the signal's power under which all noise counts as even. So far down
	// it is the signal's own distortion, and no interference.
	evenShare = 1e-4
	// The guard band is quiet if it has less than quietShare, -17 dB, of the signal's power.
	quietShare = 0.02
	// An OFDM symbol is hit if its guard band has guardMargin times the usual power, or its pilots pilotMargin times
	// the usual error. With 12 and 8 cells, white noise does either less than once in 10⁵ symbols.
	guardMargin = 3
	pilotMargin = 4
	// profileBursts is the time constant with which the noise of each subcarrier is averaged.
	profileBursts = 4
)

// noiseMap says how far the noise stands out on each OFDM symbol and each subcarrier. A weight is the usual
// variance over the actual one. It is exactly 1 unless the excess is significant, so white noise costs nothing.
type noiseMap struct {
	symbolWeights []float32
	symbolsHit    bool
	// binWeights come from profile, which is each FFT bin's noise over the usual, averaged over so many bursts.
	binWeights, profile []float32
	binsHit             bool
	bursts              int

	// quiet says that the noise is low enough for the signal's own distortion to matter.
	quiet bool
	// floor is evenShare of the burst's power in a cell.
	floor  float32
	levels []float32
}

func newNoiseMap(size int) noiseMap {
	m := noiseMap{profile: make([]float32, size)}
	rows.Fill(rows.Resize(&m.binWeights, size), 1)
	return m
}

// usualLevel returns the mean of the levels that do not stand out. It starts from the least, and so holds even if
// most of them do.
func usualLevel(levels []float32) float32 {
	usual := levels[0]
	for _, level := range levels {
		if level < usual {
			usual = level
		}
	}
	before := 0
	for range 4 {
		sum, count := sumUpTo(levels, guardMargin*usual)
		usual = sum / float32(max(count, 1))
		if count == before || count == len(levels) {
			break
		}
		before = count
	}
	return max(usual, math.SmallestNonzeroFloat32)
}

// sumUpTo adds the levels that do not exceed a limit. It masks the others, since noise would make a branch unpredictable.
func sumUpTo(levels []float32, limit float32) (sum float32, count int) {
	for _, level := range levels {
		counts := bit(level <= limit)
		sum += math.Float32frombits(math.Float32bits(level) & uint32(-counts))
		count += counts
	}
	return sum, count
}

// weighSymbols finds the symbols that a wideband interferer has hit, by their guard band. That needs no channel
// estimate, so even the header profits.
func (g *grid) weighSymbols() {
	m := &g.noise
	m.floor = 0
	rows.Zeros(&m.levels, g.stride)
	for antenna := range g.antennas {
		for _, carrier := range g.pilots {
			kernel.AddPower(m.levels, g.row(antenna, carrier), evenShare/float32(g.antennas*len(g.pilots)))
		}
	}
	m.floor = usualLevel(m.levels[:g.count])
	rows.Fill(m.levels, m.floor)
	for antenna := range g.antennas {
		for _, carrier := range g.guards {
			kernel.AddPower(m.levels, g.row(antenna, carrier), 1/float32(g.antennas*len(g.guards)))
		}
	}
	rows.Fill(rows.Resize(&m.symbolWeights, g.stride), 1)
	m.symbolsHit = false
	usual := usualLevel(m.levels[:g.count])
	m.quiet = usual < m.floor*(quietShare/evenShare)
	for symbol, level := range m.levels[:g.count] {
		if level > guardMargin*usual {
			m.symbolWeights[symbol] = max(usual/level, leastWeight)
			m.symbolsHit = true
		}
	}
}

// leastWeight keeps sums of weights above 0, and their inverses far within float32.
const leastWeight = 1e-12

// reweighSymbols corrects the weights by the mean squared error of each symbol's pilots. Those also show an
// interferer that misses the guard band, and clear one that hits nothing else. It reports whether a hit is new.
func (m *noiseMap) reweighSymbols(errors []float32) (found bool) {
	for symbol := range errors {
		errors[symbol] += m.floor
	}
	usual := usualLevel(errors)
	for symbol, level := range errors {
		byPilots, byGuard := level/usual, 1/m.symbolWeights[symbol]
		switch {
		case byGuard == 1 && byPilots <= pilotMargin:
			continue
		case byGuard == 1:
			found = true
		case byGuard < pilotMargin*byPilots:
			// The two agree, and their mean is less noisy than either.
			byPilots = (byPilots + byGuard) / 2
		}
		m.symbolWeights[symbol] = max(1/max(byPilots, 1), leastWeight)
		m.symbolsHit = true
	}
	return found
}

// weighBins takes in the noise variance of each FFT bin in one burst, from at least so many cells.
// The usual level is that of the data subcarriers, since a radio's filters may lower the guard band's.
func (g *grid) weighBins(variances []float32, cells int) {
	m := &g.noise
	var mean, usual, count float32
	for _, carrier := range g.data {
		mean += variances[g.bin(carrier)] / float32(len(g.data))
	}
	// Each pass leaves out the subcarriers that stand out from the mean of the pass before.
	for range 3 {
		usual, count = 0, 0
		for _, carrier := range g.data {
			if variance := variances[g.bin(carrier)]; variance <= guardMargin*mean {
				usual += variance
				count++
			}
		}
		mean = usual / max(count, 1)
	}
	m.bursts = min(m.bursts+1, profileBursts)
	// The mean of n exponential variables exceeds 1 + 4/√n + 8/n less than once in 10⁵ times.
	n := float64(cells * (2*m.bursts - 1))
	margin := float32(max(2, 1+4/math.Sqrt(n)+8/n))
	m.binsHit = false
	for bin, variance := range variances {
		ratio := min((variance+m.floor)/(mean+m.floor), 1/leastWeight)
		if math.IsNaN(float64(ratio)) {
			ratio = 1
		}
		// An interferer that has gone is forgotten at once, however strong it was.
		m.profile[bin] = min(m.profile[bin], max(margin, 2*pilotMargin*ratio))
		m.profile[bin] += (ratio - m.profile[bin]) / float32(m.bursts)
		m.binWeights[bin] = 1
		if m.profile[bin] > margin {
			m.binWeights[bin] = 1 / m.profile[bin]
			m.binsHit = true
		}
	}
}

// whitening fills dst with the factor that gives each symbol of a packet the usual noise variance. It returns an empty
// slice if all are 1. The symbols of a space-time block get one factor, since combiners take one gain for them.
func (g *grid) whitening(dst *[]float32, length int) []float32 {
	m := &g.noise
	if !m.symbolsHit && !m.binsHit {
		return rows.Resize(dst, 0)
	}
	run := g.Run(length)
	factors := rows.Resize(dst, run*len(g.data))
	for first := 0; first < run; first += g.BlockSlots {
		excess := 1/slices.Min(m.symbolWeights[g.controlSymbols()+first:][:g.BlockSlots]) - 1
		for i, carrier := range g.data {
			variance := excess + 1/m.binWeights[g.bin(carrier)]
			rows.Fill(factors[i*run+first:][:g.BlockSlots], float32(1/math.Sqrt(float64(variance))))
		}
	}
	return factors
}
