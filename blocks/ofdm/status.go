package ofdm

import (
	"math"
	"sync"

	"github.com/coopwave/coopwave/graph"
)

// snrBursts is the time constant, in bursts, of the moving average of the reported SNR.
const snrBursts = 64

// snrToDB converts an SNR to decibels. Its floor of -100 dB keeps an estimate of 0 finite.
func snrToDB(snr float64) float64 { return 10 * math.Log10(max(snr, 1e-10)) }

// status holds a receiver's counts, SNR and CFO. It is safe for concurrent use.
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
	s.heard++
	s.missed += missed
	s.offsetHz = offsetHz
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
		graph.Count{Name: SNRTag, Value: int64(math.Round(snrToDB(s.snr))), Level: true},
		graph.Count{Name: CarrierOffsetTag, Value: int64(math.Round(s.offsetHz)), Level: true})
}
