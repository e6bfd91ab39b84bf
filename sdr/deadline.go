package sdr

import "time"

// A relay on a real clock has a deadline for each burst. These rules of [Source] help it to keep them.
const (
	// defaultFrameItems is the default of frame_items.
	defaultFrameItems = 2048
	// relayFrame is the length of a relay's frames at that default, if it is shorter. The last sample of a burst waits
	// for the end of its frame. shortestRelayFrame, in samples, keeps frames worth their cost at low rates.
	relayFrame         = 400 * time.Microsecond
	shortestRelayFrame = 64
	// leastDrop is the least that is dropped to catch up. A shorter lag is the radio's own delay, or soon passes.
	leastDrop = 10 * time.Millisecond
)

// lateAnswer is a relay's burst that missed its time. At the device time nowNs it had a margin of 0 or less.
type lateAnswer struct{ nowNs, marginNs int64 }

// resumeAt returns the device time at which a receiver should go on whose next sample is that of nextNs.
//
// Without its lag, the relay would have had lag + margin to spare. It keeps the samples that leave half of that.
func (a *lateAnswer) resumeAt(nextNs int64) int64 {
	spareNs := max(0, a.nowNs-nextNs+a.marginNs)
	if resumeNs := a.nowNs - spareNs/2; resumeNs-nextNs >= leastDrop.Nanoseconds() {
		return resumeNs
	}
	return nextNs
}

// noteLag takes how far the stream's time has moved on since the last read. No sample comes before its time, so the
// lag behind the most punctual read so far has piled up in the radio. It leaks away faster than two crystals drift apart.
func (s *Source) noteLag(advanceNs int64) {
	const leak = 1000
	elapsed := time.Since(s.lastRead)
	s.lag = max(0, s.lag+elapsed-elapsed/leak-time.Duration(advanceNs))
}

// frameItems returns how many samples to ask the radio for. A relay that lags takes longer frames, which cost less.
func (s *Source) frameItems() int {
	traits := s.receiver.Traits()
	if s.FrameItems != defaultFrameItems || !s.device.answers.Load() || traits.Virtual || !traits.Timed {
		return s.FrameItems
	}
	return min(s.FrameItems, max(shortestRelayFrame, int(max(relayFrame, s.lag).Seconds()*s.RateHz)))
}

// catchUp drops old samples once they have made an answer late. A relay that is too slow would otherwise stay a whole
// buffer behind, and all its answers would be late.
func (s *Source) catchUp() error {
	late := s.device.late.Swap(nil)
	if late == nil {
		return nil
	}
	nextNs, running := s.clock.At(s.position)
	if !running || late.resumeAt(nextNs) == nextNs {
		return nil
	}
	// The frames in the queues are older still, and new ones would wait behind them.
	if err := s.settle(); err != nil {
		return err
	}
	if later := s.device.late.Swap(nil); later != nil {
		late = later
	}
	s.resumeNs = late.resumeAt(nextNs)
	return nil
}
