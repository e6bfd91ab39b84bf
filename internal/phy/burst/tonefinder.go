package burst

import (
	"math"
	"sync"

	"github.com/coopwave/coopwave/dsp/fft"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

const (
	// segmentSamples is the length of a periodogram. Its FFT is done as the columns and then the rows of a square.
	segmentSamples = blockSamples * blockSamples
	// foundSigma is the standard deviation of a frequency that has just been found: a fifth of a bin.
	foundSigma = 0.2 / segmentSamples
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
	// power is roughly that of the tone that was found last.
	power float64

	forward           *fft.Plan
	segment, spectrum []complex64
	// blocks are in the segment so far, and energy is theirs.
	blocks int
	energy float64
	// latest is one periodogram, and sum adds up so many of them.
	latest, sum []float32
	summed      int
	// fruitless counts the segments since a tone was found.
	fruitless int
}

func (f *toneFinder) restart() { f.blocks, f.energy = 0, 0 }

// add takes in a block, and returns the frequency of a tone if that completes a segment which has one.
func (f *toneFinder) add(block []complex64, energy float64, where *suspects) (frequency float64, found bool) {
	if !where.deaf && where.bands == 0 {
		f.restart()
		f.summed, f.fruitless = 0, 0
		return 0, false
	}
	resting := f.fruitless > patientSegments && f.fruitless%restSegments != 0
	if !resting {
		// Every block gets the same power, so that a strong burst does not hide what the pauses show.
		var scale float64
		if energy > 0 {
			scale = 1 / math.Sqrt(energy)
		}
		kernel.Scale(rows.Plane(rows.Resize(&f.segment, segmentSamples), f.blocks, blockSamples), block, complex(float32(scale), 0))
	}
	f.energy += energy
	f.blocks++
	if f.blocks < blockSamples {
		return 0, false
	}
	if !resting {
		frequency, found = f.search(where)
	}
	f.restart()
	f.fruitless++
	if found {
		f.summed, f.fruitless = 0, 0
	}
	return frequency, found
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

// transform sets f.spectrum to the DFT of f.segment, by the four-step algorithm.
func (f *toneFinder) transform() {
	if f.forward == nil {
		f.forward = fft.New(blockSamples, fft.Forward)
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
	// A tone that lies d bins from the peak gives its neighbour d/(1-d) times the peak's magnitude.
	side := 1
	if at(-1) > at(1) {
		side = -1
	}
	neighbour, top := math.Sqrt(max(at(side)-level, 0)), math.Sqrt(at(0)-level)
	bins := float64(peak) + float64(side)*neighbour/(neighbour+top)
	// A tone that is all there is gives a peak of segmentSamples·blockSamples in one periodogram.
	f.power = f.energy / segmentSamples * float64(f.latest[peak]) / (segmentSamples * blockSamples)
	return math.Remainder(bins/segmentSamples, 1), true
}
