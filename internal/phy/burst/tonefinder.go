package burst

import (
	"math"
	"slices"
	"sync"

	"github.com/coopwave/coopwave/dsp/fft"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

const (
	// segmentSamples is the length of a periodogram. Its FFT is done as the columns and then the rows of a square.
	segmentSamples = blockSamples * blockSamples
	// recentSegments are kept, to measure a tone that has been found. Its frequency must be good to a fraction of a
	// turn from one pause to the next, or the tracker locks onto an alias.
	recentSegments = 4
	recentSamples  = recentSegments * segmentSamples
	// foundTurns is the standard deviation of that frequency, in turns over the samples that it was measured on.
	foundTurns = 0.15
	// A peak of one periodogram is a tone at peakMargin times the level around it. Noise reaches that in about one
	// segment of 10⁴. The margin shrinks as up to averagedSegments periodograms are averaged.
	peakMargin       = 20
	averagedSegments = 64
	// After patientSegments without a find, only one segment in restSegments is searched.
	patientSegments = 2 * averagedSegments
	restSegments    = 4
)

// suspects says where in the band to look for tones. Bursts have spectral lines of their own, which must not be taken
// for interference. So while bursts are heard, the search keeps to where their noise stands out.
type suspects struct {
	// deaf says that no burst has been heard lately, so that the whole band is suspect.
	deaf bool
	// bands has bit i for the frequencies from i/64 to (i+1)/64.
	bands uint64
}

// add marks the bands that lie within a distance of a frequency.
func (s *suspects) add(frequency, distance float64) {
	for band := math.Floor((frequency - distance) * blockSamples); band <= (frequency+distance)*blockSamples; band++ {
		s.bands |= 1 << (int(band) & (blockSamples - 1))
	}
}

// segmentTwiddles has exp(-2πj·row·column/segmentSamples).
var segmentTwiddles = sync.OnceValue(func() []complex64 {
	twiddles := make([]complex64, segmentSamples)
	for i := range twiddles {
		twiddles[i] = complex64(phasor(-float64(i/blockSamples*(i%blockSamples)) / segmentSamples))
	}
	return twiddles
})

// toneFinder looks for steady tones in the periodogram of what the antenna's known tones have left.
type toneFinder struct {
	// recent has the last blocks, and energies the energy of each, which is 0 if it was blank.
	recent   []complex64
	energies []float64
	found    steadyTone

	forward           *fft.Plan
	segment, spectrum []complex64
	sums              []complex128
	correlator
	// latest is one periodogram, and sum adds up so many of them.
	latest, sum []float32
	summed      int
	// fruitless counts the segments since a tone was found.
	fruitless int
}

func (f *toneFinder) restart() { f.recent, f.energies = f.recent[:0], f.energies[:0] }

// add takes in a block. If that completes a segment with a tone, it returns the tone, ready for the next block.
func (f *toneFinder) add(block []complex64, energy float64, where *suspects, stretch float64) *steadyTone {
	if !where.deaf && where.bands == 0 {
		f.restart()
		f.summed, f.fruitless = 0, 0
		return nil
	}
	if len(f.recent) == recentSamples {
		f.recent = slices.Delete(f.recent, 0, segmentSamples)
		f.energies = slices.Delete(f.energies, 0, blockSamples)
	}
	f.recent, f.energies = append(f.recent, block...), append(f.energies, energy)
	if len(f.recent)%segmentSamples != 0 {
		return nil
	}
	f.fruitless++
	if f.fruitless > patientSegments && f.fruitless%restSegments != 0 {
		return nil
	}
	frequency, found := f.search(where)
	if !found {
		return nil
	}
	f.summed, f.fruitless = 0, 0
	return f.follow(frequency, stretch)
}

// levelOf returns the factor that gives a recent block unit energy. With it, a strong burst does not hide what the
// pauses show.
func (f *toneFinder) levelOf(block int) float64 {
	if f.energies[block] == 0 {
		return 0
	}
	return 1 / math.Sqrt(f.energies[block])
}

// follow returns a tone near a frequency, whose filter has run over the recent blocks.
func (f *toneFinder) follow(frequency, stretch float64) *steadyTone {
	frequency, tonePower := f.refine(frequency)
	f.found = newTone(frequency, foundTurns/float64(len(f.recent)), tonePower)
	tone := &f.found
	tone.advance()
	for i, energy := range f.energies {
		if energy > 0 {
			residue := times(f.dot(rows.Plane(f.recent, i, blockSamples), tone.wave[:]), 1.0/blockSamples)
			if tone.subtracted {
				residue -= tone.amplitude
			}
			tone.measure(residue, energy/(blockSamples*blockSamples), stretch)
		}
		tone.advance()
	}
	return tone
}

// refine returns the peak of the recent samples' periodogram within a bin of a frequency, and about its power.
func (f *toneFinder) refine(frequency float64) (refined, tonePower float64) {
	shift(rows.Resize(&f.segment, len(f.recent)), f.recent, 1, -frequency)
	levels := 0.0
	for i := range rows.Resize(&f.sums, len(f.energies)) {
		f.sums[i] = times(f.dot(rows.Plane(f.segment, i, blockSamples), ones[:]), f.levelOf(i))
		levels += f.levelOf(i) * blockSamples
	}
	// The trials are a tenth of a turn apart over all recent samples.
	const trials = 10 * recentSegments
	for trial := -trials; trial <= trials; trial++ {
		offset := float64(trial) / (trials * segmentSamples)
		var sum complex128
		step := phasor(offset * blockSamples)
		for _, value := range f.sums {
			sum = sum*step + value
		}
		if p := power(sum) / (levels * levels); p > tonePower {
			refined, tonePower = frequency+offset, p
		}
	}
	return refined, tonePower
}

// search looks at a whole segment: alone, and then averaged with those before it.
func (f *toneFinder) search(where *suspects) (frequency float64, found bool) {
	f.transform()
	kernel.AddPower(rows.Zeros(&f.latest, segmentSamples), f.spectrum, 1)
	if where.deaf {
		f.summed = 0
		return f.highestPeak(f.latest, math.MaxUint64, peakMargin)
	}
	if frequency, found = f.highestPeak(f.latest, where.bands, peakMargin); found {
		return frequency, true
	}
	if f.summed == 0 || f.summed == averagedSegments {
		rows.Zeros(&f.sum, segmentSamples)
		f.summed = 0
	}
	kernel.AddFloats(f.sum, f.sum, f.latest)
	f.summed++
	// The tail of a mean of n exponential variables has a term in 1/√n and one in 1/n.
	n := float64(f.summed)
	return f.highestPeak(f.sum, where.bands, 1+peakMargin*(1/math.Sqrt(n)+1/n)/2)
}

// transform sets f.spectrum to the DFT of the last segment with its blocks levelled, by the four-step algorithm.
func (f *toneFinder) transform() {
	if f.forward == nil {
		f.forward = fft.New(blockSamples, fft.Forward)
	}
	rows.Resize(&f.segment, segmentSamples)
	for i := range blockSamples {
		block := len(f.energies) - blockSamples + i
		kernel.Scale(rows.Plane(f.segment, i, blockSamples), f.recent[block*blockSamples:], complex(float32(f.levelOf(block)), 0))
	}
	f.forward.Columns(f.segment, f.segment)
	kernel.Product(f.segment, f.segment, segmentTwiddles())
	rows.Resize(&f.spectrum, segmentSamples)
	for i, value := range f.segment {
		f.spectrum[i%blockSamples*blockSamples+i/blockSamples] = value
	}
	f.forward.Columns(f.spectrum, f.spectrum)
}

// highestPeak returns the frequency of the highest bin in the given bands, if it stands out by the margin.
func (f *toneFinder) highestPeak(periodogram []float32, bands uint64, margin float64) (frequency float64, found bool) {
	peak := 0
	var highest float32
	for band := range blockSamples {
		if bands>>band&1 == 0 {
			continue
		}
		for i, value := range rows.Plane(periodogram, band, blockSamples) {
			if value > highest {
				peak, highest = band*blockSamples+i, value
			}
		}
	}
	at := func(offset int) float64 { return float64(periodogram[(peak+offset)&(segmentSamples-1)]) }
	// The level around the peak leaves out its main lobe.
	const lobe, reach = 2, 48
	level := 0.0
	for offset := lobe + 1; offset <= lobe+reach; offset++ {
		level += (at(offset) + at(-offset)) / (2 * reach)
	}
	if float64(highest) <= margin*level {
		return 0, false
	}
	return math.Remainder(float64(peak)/segmentSamples, 1), true
}
