package ofdm

import (
	"math"
	"sync"

	"github.com/coopwave/coopwave/graph"
)

// snrBursts is about how many bursts the reported SNR is the mean of.
const snrBursts = 64

// status is what a receiver says of itself. It is safe for concurrent use.
type status struct {
	mutex         sync.Mutex
	heard, missed int64
	snr, offsetHz float64
}

func (s *status) reset() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.heard, s.missed, s.snr = 0, 0, 0
}

// add notes a burst, and the slots that were missed before it.
func (s *status) add(missed int64, snr, offsetHz float64) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.heard, s.missed, s.offsetHz = s.heard+1, s.missed+missed, offsetHz
	s.snr += (snr - s.snr) / float64(min(s.heard, snrBursts))
}

func (s *status) counts() []graph.Count {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	counts := []graph.Count{{Name: "heard_bursts", Value: s.heard}, {Name: "missed_slots", Value: s.missed}}
	if s.heard == 0 {
		return counts
	}
	return append(counts,
		graph.Count{Name: SNRTag, Value: int64(math.Round(10 * math.Log10(max(s.snr, 1e-10)))), Level: true},
		graph.Count{Name: CarrierOffsetTag, Value: int64(math.Round(s.offsetHz)), Level: true})
}
