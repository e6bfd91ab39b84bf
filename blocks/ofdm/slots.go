package ofdm

import "github.com/coopwave/coopwave/internal/phy/burst"

// longestSilence is how many slots are followed without a burst. A larger jump is taken for a restart.
const longestSilence = 4096

// slots follows the slots of a schedule through the bursts that are heard. With length 0 it follows nothing.
type slots struct {
	length int64
	// heard is the slot of the last burst. It is valid if begun is set.
	heard int64
	begun bool
	// start is the first sample of that burst. It is valid if timed is set, which a gap in the stream undoes.
	start int64
	timed bool
	// sent is the last slot that has had an observation.
	sent int64

	// latest has each sender's last burst since a gap, and stray the last burst of all if strayed is set.
	latest  map[*burst.Arrival]sighting
	stray   sighting
	strayed bool
}

// sighting is the slot number of a burst, and its first sample.
type sighting struct{ slot, start int64 }

// follows reports whether a burst can come after another from the same source. Its slot number must not go back, nor
// far outrun the time. The factor of 2 lets a slot_samples that is somewhat wrong pass.
func (s *slots) follows(later, earlier sighting) bool {
	advance := later.slot - earlier.slot
	return advance >= 0 && advance <= 2*(later.start-earlier.start)/s.length+2
}

// isStray reports whether a burst is out of sequence, as a neighbour's is. Two in a row that agree with each other
// come from a source that has started again, so the second is no stray.
func (s *slots) isStray(lead *burst.Arrival) bool {
	if s.length == 0 {
		return false
	}
	now := sighting{int64(lead.Slot), lead.Start}
	before, known := s.latest[lead]
	if known && !s.follows(now, before) {
		restarted := s.strayed && s.follows(now, s.stray)
		if !restarted {
			s.stray, s.strayed = now, true
			return true
		}
		// The slots that the jump has skipped never passed, so they were not missed.
		s.begun = false
	}
	s.latest[lead] = now
	s.strayed = false
	return false
}

// gap forgets all times, after a gap in the stream.
func (s *slots) gap() {
	s.timed, s.strayed = false, false
	clear(s.latest)
}

// missedBefore returns how many slots have passed between the last burst and one in this slot.
func (s *slots) missedBefore(slot int64) int64 {
	if missed := slot - s.heard - 1; s.begun && missed > 0 && missed <= longestSilence {
		return missed
	}
	return 0
}

func (s *slots) hear(slot, start int64) {
	s.heard, s.sent = slot, slot
	s.start = start
	s.begun = s.length > 0
	s.timed = s.begun
}

// lastEndedBy returns the last slot whose bursts would have begun before this sample. It waits three quarters of a
// slot longer, because a relay may have its turn in the second half.
func (s *slots) lastEndedBy(sample int64) int64 {
	if !s.timed {
		return s.sent
	}
	grace := s.length * 3 / 4
	elapsed := (sample - s.start - grace) / s.length
	return s.heard + min(elapsed, longestSilence)
}
