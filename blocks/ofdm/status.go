package ofdm

import (
	"math"
	"sync"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/phy/burst"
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
	// stray counts the bursts that were out of sequence, and echoing those whose paths outlasted the cyclic prefix.
	stray, echoing int64
	// finding says why nothing is heard, while heard is 0.
	finding burst.Finding
}

func (s *status) reset() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.heard, s.missed, s.snr = 0, 0, 0
	s.stray, s.echoing = 0, 0
	s.finding = burst.Finding{}
}

func (s *status) addStray() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.stray++
}

func (s *status) setFinding(finding burst.Finding, deaf bool) {
	if !deaf {
		return
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.finding = finding
}

// deafness returns why no burst has been heard, if none has.
func (s *status) deafness() (finding burst.Finding, deaf bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.finding, s.heard == 0
}

// add notes a burst, and the slots that were missed before it.
func (s *status) add(missed int64, snr, offsetHz float64, longEchoes bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.heard++
	if longEchoes {
		s.echoing++
	}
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
	counts = append(counts,
		graph.Count{Name: SNRTag, Value: int64(math.Round(snrToDB(s.snr))), Level: true},
		graph.Count{Name: CarrierOffsetTag, Value: int64(math.Round(s.offsetHz)), Level: true})
	if s.stray > 0 {
		counts = append(counts, graph.Count{Name: "stray_bursts", Value: s.stray})
	}
	if s.echoing > 0 {
		counts = append(counts, graph.Count{Name: "long_echo_bursts", Value: s.echoing})
	}
	return counts
}
