package ofdm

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
