package ofdm

// longestSilence is how many slots are followed without a burst. A larger leap is taken for a new beginning.
const longestSilence = 4096

// slots follows the slots of a schedule through the bursts that are heard. With length 0 it follows nothing.
type slots struct {
	length int64
	// heard is the slot of the last burst, if begun, and start its first sample, if timed.
	heard, start int64
	begun, timed bool
	// sent is the last slot that has had an observation.
	sent int64
}

// missedBefore returns how many slots have passed between the last burst and one in this slot.
func (s *slots) missedBefore(slot int64) int64 {
	if missed := slot - s.heard - 1; s.begun && missed > 0 && missed <= longestSilence {
		return missed
	}
	return 0
}

func (s *slots) hear(slot, start int64) {
	s.heard, s.sent, s.start, s.begun, s.timed = slot, slot, start, s.length > 0, s.length > 0
}

// overAt returns the last slot whose bursts would have begun before this sample. It waits three quarters of a
// slot longer, because a relay may have its turn in the second half.
func (s *slots) overAt(sample int64) int64 {
	if !s.timed {
		return s.sent
	}
	return s.heard + min((sample-s.start-s.length*3/4)/s.length, longestSilence)
}
