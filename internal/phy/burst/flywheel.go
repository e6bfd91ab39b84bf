package burst

import "math"

const (
	// scheduleSamples is how far from its due time a burst may begin for the flywheel to know its slot.
	scheduleSamples = 32
	// coastingSlots after a sender's last burst, the receiver stops looking for it where it saw no preamble.
	coastingSlots = 8
	// maxGuesses is how many headers in a row may be recognized without one being decoded.
	maxGuesses = 16
	// periodBursts is the time constant with which the length of a slot is averaged.
	periodBursts = 8
)

// flywheel predicts the time and the header of a sender's next burst, once its bursts have kept to a schedule. It
// carries the receiver through deep fades.
type flywheel struct {
	header Header
	// start is that of the last burst. It is valid if timed is set, which a gap in the stream undoes.
	start int64
	timed bool
	// period is the length of a slot, averaged over so many bursts that agreed on it.
	period  float64
	agreed  int
	guesses int
}

func (f *flywheel) note(header *Header, start int64) {
	slots := float64(int32(header.Slot - f.header.Slot))
	elapsed := float64(start - f.start)
	switch {
	case !f.timed:
	case slots <= 0:
		f.agreed = 0
	default:
		if math.Abs(elapsed-slots*f.period) > scheduleSamples {
			f.agreed = 0
		}
		f.agreed = min(f.agreed+1, periodBursts)
		f.period += (elapsed/slots - f.period) / float64(f.agreed)
	}
	f.header, f.start, f.timed = *header, start, true
}

// running reports whether there is a schedule. It takes two equal periods to show one.
func (f *flywheel) running() bool {
	return f.timed && f.agreed >= 2 && f.period > 2*scheduleSamples && f.guesses < maxGuesses && f.header.PayloadEnd < 0
}

// dueAfter returns the first start of a burst that lies after a sample of the stream.
func (f *flywheel) dueAfter(sample int64) (start int64, due bool) {
	if !f.running() {
		return 0, false
	}
	slots := max(1, math.Floor(float64(sample-f.start)/f.period)+1)
	return f.start + int64(math.Ceil(slots*f.period)), slots <= coastingSlots
}

// predict returns the header of a burst that begins at a sample of the stream, if one is due there.
func (f *flywheel) predict(start int64) (header Header, due bool) {
	if !f.running() {
		return header, false
	}
	elapsed := float64(start - f.start)
	slots := math.Round(elapsed / f.period)
	header = f.header
	header.Slot += uint32(slots)
	return header, slots >= 1 && math.Abs(elapsed-slots*f.period) <= scheduleSamples
}

// appointment is the next burst that a flywheel expects.
type appointment struct {
	// from is nil if none is expected. start is a sample of the stream.
	from  *Arrival
	start int64
}

// schedule sets the next appointment after a sample of the stream.
func (r *Receiver) schedule(after int64) {
	r.next = appointment{}
	for i := range r.Arrivals {
		start, due := r.Arrivals[i].recent.dueAfter(after)
		if due && r.canLead(i) && (r.next.from == nil || start < r.next.start) {
			r.next = appointment{&r.Arrivals[i], start}
		}
	}
}

// overdue reports whether the search has passed the preamble of the expected burst.
func (r *Receiver) overdue() bool {
	return r.next.from != nil && r.origin+int64(r.cursor) > r.next.start+int64(r.estimator.preambleSamples())
}

// keepAppointment synchronizes to the expected burst by its schedule and its usual CFO, in place of a preamble.
func (r *Receiver) keepAppointment() {
	r.synchronize(int(r.next.start-r.origin), r.next.from.MeanOffset)
	r.scheduled, r.scheduledStart = true, r.next.start
	r.schedule(r.next.start + scheduleSamples)
}
