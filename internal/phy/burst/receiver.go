package burst

import (
	"math"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

const (
	// deafSamples after the last burst, the receiver suspects the whole band of tones.
	deafSamples = 1 << 15
	// A preamble whose windows reach clearShare is so strong that the best of them was surely picked.
	clearShare = 0.5
	// historyPeriods are kept from before the search window, since the preamble may have begun there.
	historyPeriods = periodsBefore + 1
	// absentProbability is the false-alarm probability of the test for a sender's pilots. It can be high, since a
	// false alarm only costs decoding a header that then fails its CRC.
	absentProbability = 0.05
	// leastNoiseVariance keeps the inverse of the noise variance within float32, whose range ends at 2¹²⁸.
	leastNoiseVariance = 0x1p-100
)

// Listening says what a receiver listens for.
type Listening struct {
	Senders []int
	// Required is the index in Senders of a sender without which a burst is ignored, or -1.
	Required int
	// MaxOffset is the largest CFO that is searched for.
	MaxOffset float64
	// FalseAlarm is the probability that a search window of noise is taken for a preamble.
	FalseAlarm float64
	// Points, if there are any, are the constellation of the senders' symbols.
	Points []complex64
}

// Receiver finds the bursts in a stream of samples. Its results do not depend on how the stream is cut.
type Receiver struct {
	// Arrivals has the senders of the current burst, in the order of Listening.Senders.
	Arrivals []Arrival
	// Lead is the required sender, or else the first that was heard.
	Lead *Arrival
	// Noise is the noise variance in each cell. It includes the signals of senders that were not heard.
	Noise float32

	listening                         Listening
	detector                          detector
	acquirer                          acquirer
	estimator                         estimator
	alarmThreshold, presenceThreshold float64
	// mirrored demodulates the conjugate of the samples. bursts counts those that were heard.
	mirrored grid
	bursts   int
	feedback feedback
	suspects suspects
	evidence evidence
	// whitening is empty, or has a factor for each symbol of the current burst.
	whitening, pilotPowers, errors, variances []float32

	// antennas have the stream from the sample origin on. The places below count from there.
	antennas []antenna
	origin   int64
	// cursor is the next search window, and window the first FFT window of the burst in hand.
	cursor, window int
	// leaving is the share of the last search window, while it falls after a preamble that gave no burst.
	leaving float64
	// deafFrom is the sample of the stream from which no burst has been heard for too long.
	deafFrom int64
	// cfo is the acquirer's estimate for the whole burst. Each tracker has its sender's residual.
	cfo   float64
	stage stage
	// next is the burst that is expected, and scheduled says that the one in hand was found that way.
	next           appointment
	scheduled      bool
	scheduledStart int64
}

type stage int

const (
	searching   stage = iota // for a preamble
	alarmed                  // the detector has passed its threshold
	acquired                 // the start and the CFO are known
	headersRead              // so the burst's length is known
)

// NewReceiver returns a receiver for so many antennas.
func NewReceiver(layout *Layout, antennas int, listening Listening) *Receiver {
	r := &Receiver{
		Arrivals: make([]Arrival, len(listening.Senders)), listening: listening,
		detector:  newDetector(layout.Size, layout.windowPeriods()),
		acquirer:  newAcquirer(layout, listening.Senders, listening.MaxOffset),
		estimator: newEstimator(layout),
		feedback:  feedback{points: listening.Points},
	}
	r.mirrored = grid{Layout: layout, forward: r.estimator.forward, conjugate: true}
	for range antennas {
		r.antennas = append(r.antennas, newAntenna(layout.Size))
	}
	for i, sender := range listening.Senders {
		r.Arrivals[i].tracker = tracker{Layout: layout, sender: sender, drift: drift{Layout: layout}, search: newPeriodogram(layout.controlRounds())}
	}
	r.alarmThreshold = r.detector.threshold(antennas*layout.Size, listening.FalseAlarm)
	r.presenceThreshold = r.Arrivals[0].tracker.search.threshold(antennas*len(layout.pilots), absentProbability)
	r.Restart()
	return r
}

// Restart gives up the burst in hand, as after a gap. The next sample is sample 0 of the stream.
func (r *Receiver) Restart() {
	history := historyPeriods * r.estimator.Size
	for i := range r.antennas {
		r.antennas[i].restart(history)
	}
	for i := range r.Arrivals {
		r.Arrivals[i].recent.timed = false
	}
	r.deafFrom, r.leaving = 0, 0
	r.next = appointment{}
	r.origin = -int64(history)
	r.cursor = history
	r.stage = searching
}

// Push appends samples, antenna after antenna. Those that are not finite or absurdly large count as 0.
func (r *Receiver) Push(samples []complex64) {
	spent := int(r.Searched() - r.origin)
	// Moving the samples only when most are spent keeps the cost linear.
	if spent > len(r.antennas[0].samples)/2 {
		for i := range r.antennas {
			r.antennas[i].discard(spent)
		}
		r.origin += int64(spent)
		r.cursor -= spent
		r.window -= spent
	}
	n := len(samples) / len(r.antennas)
	for i := range r.antennas {
		held := len(r.antennas[i].samples)
		grown := rows.Resize(&r.antennas[i].samples, held+n)
		kernel.Screen(grown[held:], samples[i*n:], 0, largestPower)
	}
}

// Next reports whether the samples so far hold another whole burst, and makes it the current one.
func (r *Receiver) Next() bool {
	for r.needed() <= len(r.antennas[0].samples) {
		r.clean(r.needed())
		switch r.stage {
		case searching:
			r.search()
		case alarmed:
			r.acquire()
		case acquired:
			r.readHeaders()
		case headersRead:
			r.readBurst()
			return true
		}
	}
	return false
}

// clean removes the tones from the samples up to end. It goes no further than the next stage reads, since what the
// receiver finds there steers the search for tones, and that must not depend on how the stream is cut.
func (r *Receiver) clean(end int) {
	r.suspects.deaf = r.stage != headersRead && r.origin+int64(end) > r.deafFrom
	for i := range r.antennas {
		r.antennas[i].clean(end, &r.suspects)
	}
}

// Searched returns the sample of the stream before which no further burst begins.
func (r *Receiver) Searched() int64 {
	searched := r.origin + int64(r.cursor-historyPeriods*r.estimator.Size)
	if r.scheduled && r.stage != searching {
		searched = min(searched, r.scheduledStart)
	}
	if r.next.from != nil {
		searched = min(searched, r.next.start)
	}
	return searched
}

// Symbols fills dst with the data symbols of the current burst at one antenna. Where the noise stands out,
// they are scaled down to give it the variance Noise.
func (r *Receiver) Symbols(dst []complex64, antenna int) {
	e := &r.estimator
	for i, run := 0, e.Run(len(dst)); i*run < len(dst); i++ {
		copy(dst[i*run:], e.row(antenna, e.data[i])[e.controlSymbols():e.count])
	}
	r.whiten(dst)
}

// Gains fills dst with a sender's channel gain at each data symbol, for the plane r·Antennas + t. They are scaled as
// the symbols are.
func (r *Receiver) Gains(dst []complex64, from *Arrival, plane int) {
	from.fillGains(dst, plane)
	r.whiten(dst)
}

func (r *Receiver) whiten(values []complex64) {
	if len(r.whitening) > 0 {
		kernel.Weight(values, values, r.whitening)
	}
}

// needed returns the end of the samples that the next stage reads.
func (r *Receiver) needed() int {
	l := r.estimator.Layout
	switch r.stage {
	case searching:
		return r.cursor + l.windowPeriods()*l.Size
	case alarmed:
		// From the last candidate window: up to a period of delay, and then all that findStart reads.
		return r.cursor + (l.windowPeriods()+1+l.spanPeriods()-periodsBefore)*l.Size
	case acquired:
		// The window may move by half a prefix before the headers are read again.
		return r.window + l.controlSymbols()*l.symbolSamples() + l.Prefix
	}
	return r.window + l.symbols(r.Lead.Length)*l.symbolSamples()
}

func (r *Receiver) hop() int { return r.estimator.hopPeriods() * r.estimator.Size }

func (r *Receiver) search() {
	if r.overdue() {
		r.keepAppointment()
		return
	}
	_, share := r.detector.measure(r.antennas, r.cursor)
	// The share falls as the window leaves a preamble. If that gave no burst whole, it will give none in part.
	if share < r.leaving {
		r.leaving = share
	} else {
		r.leaving = 0
	}
	if share > r.alarmThreshold && r.leaving == 0 {
		r.stage, r.scheduled = alarmed, false
		return
	}
	r.noteWindow()
	r.cursor += r.hop()
}

// acquire picks the best search window from the alarm on, and synchronizes to the preamble in it.
func (r *Receiver) acquire() {
	var best, fractionalCFO float64
	alarm := r.cursor
	// A strong preamble raises the alarm as soon as the window's end reaches it, up to a whole window early.
	for hop := range r.estimator.windowPeriods()/r.estimator.hopPeriods() + 1 {
		at := alarm + hop*r.hop()
		if turns, share := r.detector.measure(r.antennas, at); share > best {
			best = share
			fractionalCFO = r.detector.refine(turns)
			r.cursor = at
		}
	}
	start, cfo := r.acquirer.acquire(r.antennas, r.cursor, fractionalCFO)
	r.synchronize(start, cfo)
	r.evidence.share, r.evidence.fractionalCFO = best, fractionalCFO
}

func (r *Receiver) synchronize(start int, cfo float64) {
	// The strongest path goes in the middle of the cyclic prefix, until the soundings show the others.
	r.window = start + r.estimator.preambleSamples() + r.estimator.Prefix - r.estimator.guardSamples()/2
	r.cfo = cfo
	r.stage = acquired
}

func (r *Receiver) readHeaders() {
	for i := range r.Arrivals {
		r.Arrivals[i].Heard = false
	}
	r.evidence.network = -1
	missed := r.tryHeaders()
	moved := r.centreWindow()
	// A header that failed through inter-symbol interference may succeed with the new FFT window.
	if missed && moved {
		r.tryHeaders()
	}
	r.chooseLead()
	switch {
	case r.Lead != nil:
		r.stage = headersRead
	case r.scheduled:
		r.stage = searching
	default:
		r.noteFailure()
		if r.evidence.share > clearShare {
			r.leaving = r.evidence.share
		}
		r.cursor += r.hop()
		r.stage = searching
	}
}

// tryHeaders reads the headers that are not yet heard, and reports whether a sender's pilots were there but
// its header was not.
func (r *Receiver) tryHeaders() (missed bool) {
	e := &r.estimator
	e.demodulate(r.antennas, r.window, e.controlSymbols(), r.cfo, span{})
	for i := range r.Arrivals {
		a := &r.Arrivals[i]
		if a.Heard || r.heardInTurn(a.tracker.sender) != nil {
			continue
		}
		a.present = a.tracker.find(&e.grid, r.presenceThreshold)
		if a.present {
			r.readHeader(a)
		}
		if !a.Heard {
			r.guessHeader(a)
		}
		missed = missed || a.present && !a.Heard
	}
	return missed
}

// centreWindow moves the FFT window, by at most half the cyclic prefix, so that the paths of all senders lie in the
// middle of the prefix. It reports whether the window moved.
func (r *Receiver) centreWindow() bool {
	prefix := float64(r.estimator.guardSamples())
	first, last := math.Inf(1), math.Inf(-1)
	firstMean, lastMean := first, last
	for i := range r.Arrivals {
		if a := &r.Arrivals[i]; a.Heard || a.present && a.paths.distinct {
			first, last = min(first, a.paths.first), max(last, a.paths.last)
			firstMean, lastMean = min(firstMean, a.paths.mean), max(lastMean, a.paths.mean)
		}
	}
	if first > last {
		return false
	}
	// Where not all paths fit, the weak ones must not push the strong ones out.
	if last-first > prefix {
		first, last = firstMean, lastMean
	}
	offCentre := (first + last - prefix) / 2
	move := int(math.Round(min(max(offCentre, -prefix/2), prefix/2)))
	r.window += move
	for i := range r.Arrivals {
		r.Arrivals[i].paths.delay(-float64(move))
	}
	return move != 0
}

// cleanPrefix returns the part of a cyclic prefix that repeats for every path of every sender heard.
// It returns none where the noise would hide the ICI anyway.
func (r *Receiver) cleanPrefix() span {
	l := r.estimator.Layout
	if !r.estimator.noise.quiet {
		return span{}
	}
	clean := span{-l.Prefix, l.Prefix}
	for i := range r.Arrivals {
		if a := &r.Arrivals[i]; a.Heard {
			clean.from = max(clean.from, int(math.Ceil(a.paths.last))-l.guardSamples()+1)
			clean.to = min(clean.to, int(math.Floor(a.paths.first))-1)
		}
	}
	return clean
}

// canLead reports whether a burst of the ith sender alone would be heard.
func (r *Receiver) canLead(i int) bool { return r.listening.Required < 0 || r.listening.Required == i }

func (r *Receiver) chooseLead() {
	r.Lead = nil
	for i := range r.Arrivals {
		if r.canLead(i) && r.Arrivals[i].Heard {
			r.Lead = &r.Arrivals[i]
			return
		}
	}
}

func (r *Receiver) readBurst() {
	e := &r.estimator
	for i := range r.Arrivals {
		// A packet of another length lies on other cells, so it can only count as noise.
		a := &r.Arrivals[i]
		a.Heard = a.Heard && a.Length == r.Lead.Length
	}
	r.demodulate()
	r.bursts++
	if (r.bursts <= imageBursts || r.bursts%imageBursts == 0) && r.measureImages() {
		r.demodulate()
	}
	for i := range r.Arrivals {
		if a := &r.Arrivals[i]; a.Heard {
			r.estimate(a)
		}
	}
	r.Noise = r.measureNoise()
	r.measureBins()
	r.cancelICI()
	e.whitening(&r.whitening, r.Lead.Length)
	r.evidence.heard = true
	r.leaving = 0
	r.cursor = r.needed()
	r.deafFrom = r.origin + int64(r.cursor) + deafSamples
	r.schedule(r.origin + int64(r.cursor-2*e.Prefix))
	r.stage = searching
}

// demodulate fills the grid with the whole burst, and tracks its senders.
func (r *Receiver) demodulate() {
	e := &r.estimator
	e.demodulate(r.antennas, r.window, e.symbols(r.Lead.Length), r.cfo, r.cleanPrefix())
	r.track()
	if e.noise.reweighSymbols(r.pilotErrors()) {
		r.track()
	}
}

func (r *Receiver) track() {
	for i := range r.Arrivals {
		if a := &r.Arrivals[i]; a.Heard {
			a.tracker.follow(&r.estimator.grid, a.Antennas, a.paths.mean)
		}
	}
}

// heardInTurn returns the sender that was heard in the same turn of the rounds as the given one, or nil.
func (r *Receiver) heardInTurn(sender int) *Arrival {
	for i := range r.Arrivals {
		if a := &r.Arrivals[i]; a.Heard && (a.tracker.sender-sender)%r.estimator.Senders == 0 {
			return a
		}
	}
	return nil
}

func (r *Receiver) estimate(a *Arrival) {
	e := &r.estimator
	e.alignTurns(a)
	e.readGains(a)
	if a.Sounded {
		e.readMix(a)
	}
	if a.LevelPlanes() > 0 {
		e.readLevels(a)
	}
	a.Start = r.origin + int64(r.window+int(math.Round(a.paths.mean))-e.Prefix-e.preambleSamples())
	// The tracker and the history count turns per OFDM symbol.
	symbolSamples := float64(e.symbolSamples())
	a.Offset = r.cfo + a.tracker.cfo/symbolSamples
	a.MeanOffset = a.cfoHistory.add(a.Offset*symbolSamples, a.tracker.cfoVariance(e.count)) / symbolSamples
	a.recent.note(&a.Header, a.Start)
	a.LongEchoes = a.paths.last-a.paths.first > float64(e.guardSamples())+pathWidth
}
