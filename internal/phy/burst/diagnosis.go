package burst

import (
	"math"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Cause is a reason why a receiver hears no burst.
type Cause int

// The causes. Each says what [Finding.Value] holds.
const (
	NoSamples      Cause = iota // nothing but zeros
	NoSignal                    // the power of the noise, relative to full scale
	UnknownSignal               // bursts without our preamble: their power over the quietest time's
	Clipping                    // the share of the samples that are clipped
	TooWeak                     // the SNR
	OffsetTooLarge              // the CFO
	Inverted                    // the spectrum is mirrored; no value
	OtherSender                 // the sender
	OtherNetwork                // the network
	OtherFormat                 // our preamble without a header of ours; no value
	LongEchoes                  // the delay spread
	causes
)

// Finding is the likeliest reason why a receiver hears no burst.
type Finding struct {
	Cause Cause
	Value float64
}

const (
	// examinedPreambles bounds the work of a receiver that never hears anything. After so many it examines only one in
	// examinedEvery, which still follows a change.
	examinedPreambles = 256
	examinedEvery     = 64
	// matchMargin is how far the highest peak of a correlation must stand above the mean of all that were
	// tried. The highest of 10⁶ exponential variables is about 14 times their mean.
	matchMargin = 17
	// clippedShare of the samples at the highest magnitude means clipping, and no chance.
	clippedShare = 0.05
	// Under decodableSNR, 3 dB, a header may fail from noise alone.
	decodableSNR = 2
	// burstyRatio between the loudest and the quietest search window, 6 dB, is more than noise gives.
	burstyRatio = 4
)

// evidence is what a receiver gathers until it hears its first burst.
type evidence struct {
	heard bool
	// share, fractionalCFO and network describe the preamble in hand. network is -1 unless a header was intact.
	share, fractionalCFO float64
	network              int

	// loudest and quietest are powers of search windows, and clipped is the largest share of clipped samples in one.
	loudest, quietest, clipped float64
	failures                   int
	// votes adds up the weights of the failed preambles by their cause. values has that of the heaviest of each.
	votes, heaviest, values [causes]float64

	responses []complex64
	profiles  []float32
}

// Diagnose returns the likeliest reason why no burst has been heard so far. It reports false if one has.
func (r *Receiver) Diagnose() (finding Finding, deaf bool) {
	v := &r.evidence
	if v.heard {
		return finding, false
	}
	likeliest := NoSamples
	for cause, votes := range v.votes {
		if votes > v.votes[likeliest] {
			likeliest = Cause(cause)
		}
	}
	// An intact header is proof, where all else is a guess.
	if v.votes[OtherNetwork] > 0 {
		likeliest = OtherNetwork
	}
	switch {
	case v.votes[likeliest] > 0:
		return Finding{likeliest, v.values[likeliest]}, true
	case v.clipped > clippedShare:
		return Finding{Clipping, v.clipped}, true
	case v.loudest == 0:
		return Finding{Cause: NoSamples}, true
	case v.loudest > burstyRatio*v.quietest:
		return Finding{UnknownSignal, v.loudest / v.quietest}, true
	}
	return Finding{NoSignal, v.quietest}, true
}

// noteWindow takes in the level of a search window without a preamble.
func (r *Receiver) noteWindow() {
	v := &r.evidence
	if v.heard {
		return
	}
	window := r.antennas[0].samples[r.cursor:][:r.hop()]
	level := real(r.detector.dot(window, window)) / float64(len(window))
	if v.quietest == 0 || level > 0 && level < v.quietest {
		v.quietest = level
	}
	if level > v.loudest {
		v.loudest = level
		v.clipped = clippedIn(r.antennas[0].samples[r.cursor:][:len(r.detector.window)])
	}
}

// clippedIn returns the share of the real and imaginary parts that lie within 5% of the largest, if that is
// near full scale. Very weak noise also has many at its largest, since it takes only a converter's lowest steps.
func clippedIn(samples []complex64) float64 {
	parts := kernel.Floats(samples)
	var largest float32
	for _, part := range parts {
		largest = max(largest, part, -part)
	}
	if largest < 0.5 {
		return 0
	}
	clipped := 0
	for _, part := range parts {
		if max(part, -part) > 0.95*largest {
			clipped++
		}
	}
	return float64(clipped) / float64(len(parts))
}

// noteFailure looks for the reason why the preamble in hand gave no burst.
func (r *Receiver) noteFailure() {
	v := &r.evidence
	if v.heard {
		return
	}
	v.failures++
	if v.failures > examinedPreambles && v.failures%examinedEvery != 0 && v.network < 0 {
		return
	}
	if v.network >= 0 && v.network != r.estimator.Network {
		v.vote(Finding{OtherNetwork, float64(v.network)}, 1)
		return
	}
	// A larger FFT gives a true preamble a higher peak, and more chances to any other periodic signal.
	if match := r.matchPreambles(); match.peak >= max(matchMargin, float64(r.estimator.Size)/6) {
		// Windows that hold only the end of a preamble fail too, and look weak. They must not outvote the whole one.
		v.vote(r.examine(match), match.peakedness*match.peakedness)
	}
}

func (v *evidence) vote(finding Finding, weight float64) {
	v.votes[finding.Cause] += weight
	if weight >= v.heaviest[finding.Cause] {
		v.heaviest[finding.Cause], v.values[finding.Cause] = weight, finding.Value
	}
}

// examine returns why a preamble of ours gave no burst.
func (r *Receiver) examine(match match) Finding {
	v, l := &r.evidence, r.estimator.Layout
	// The share of the energy that repeats is (SNR + 1/periods) / (SNR + 1).
	snr := (v.share - 1/float64(l.windowPeriods())) / max(1-v.share, leastNoise)
	clipped := clippedIn(r.antennas[0].samples[r.cursor:][:len(r.detector.window)])
	switch {
	case match.inverted:
		return Finding{Cause: Inverted}
	case math.Abs(match.spacings) > float64(r.acquirer.maxIntegerCFO)+0.5:
		return Finding{OffsetTooLarge, match.spacings / float64(l.Size)}
	case !r.wants(match.sender):
		return Finding{OtherSender, float64(match.sender)}
	case clipped > clippedShare:
		return Finding{Clipping, clipped}
	case snr < decodableSNR:
		return Finding{TooWeak, snr}
	case match.spread > l.guardSamples():
		return Finding{LongEchoes, float64(match.spread)}
	}
	return Finding{Cause: OtherFormat}
}

// wants reports whether a burst of this sender alone would be heard.
func (r *Receiver) wants(sender int) bool {
	for i, listed := range r.listening.Senders {
		if listed == sender {
			return r.canLead(i)
		}
	}
	return false
}

// match is the preamble that fits a search window best.
type match struct {
	sender   int
	inverted bool
	// spacings is the CFO in subcarrier spacings, and spread the span of the strong paths in samples.
	spacings float64
	spread   int
	// peak is the power of the strongest path over the mean of all correlations, and peakedness ranks the matches.
	peak, peakedness float64
}

// matchPreambles correlates the window with every sender's preamble at every integer CFO, plain and mirrored.
func (r *Receiver) matchPreambles() (best match) {
	v, a := &r.evidence, &r.acquirer
	a.average(&r.antennas[0], r.cursor, v.fractionalCFO)
	size := a.Size
	for sender, spectrum := range a.preambles {
		for _, inverted := range [...]bool{false, true} {
			rows.Resize(&v.responses, size*size)
			for bin := range size {
				known := conj(spectrum[bin])
				if inverted {
					known = spectrum[a.bin(-bin)]
				}
				// The row has a value for each integer CFO.
				row := rows.Plane(v.responses, bin, size)
				copy(row[copy(row, a.averaged[bin:]):], a.averaged)
				kernel.Scale(row, row, known)
			}
			a.inverse.Columns(v.responses, v.responses)
			kernel.AddPower(rows.Zeros(&v.profiles, size*size), v.responses, 1)
			if m := bestProfile(v.profiles, size); m.peakedness > best.peakedness {
				m.sender, m.inverted = sender, inverted
				m.spacings += v.fractionalCFO
				best = m
			}
		}
	}
	return best
}

// bestProfile describes the most peaked of the power delay profiles, which are the columns of a square.
func bestProfile(profiles []float32, size int) (best match) {
	var mean, highest float64
	column := 0
	for trial := range size {
		var peakedness, peak float64
		for delay := range size {
			p := float64(profiles[delay*size+trial])
			mean += p / float64(len(profiles))
			peakedness += p * p
			peak = max(peak, p)
		}
		if peakedness > best.peakedness {
			best.peakedness, highest, column = peakedness, peak, trial
		}
	}
	best.peak = highest / max(mean, math.SmallestNonzeroFloat64)
	best.spacings = math.Remainder(float64(column), float64(size))
	// Delays wrap around, so the paths span all but the longest run without one.
	longest, run := 0, 0
	for delay := range 2 * size {
		run++
		if float64(profiles[delay%size*size+column]) > 2*pathShare*highest {
			run = 0
		}
		longest = max(longest, run)
	}
	best.spread = max(0, size-1-longest)
	return best
}
