package ofdm

import (
	"fmt"
	"math"

	"github.com/coopwave/coopwave/internal/phy/burst"
)

// Diagnosis names the likely reason why the current or last run has heard no burst, and what to do about it.
// It is empty once a burst has been heard. It may be called while the graph runs.
func (r *Rx) Diagnosis() string {
	finding, deaf := r.status.deafness()
	if !deaf {
		return ""
	}
	const sameFormat = "give every station the same rate_hz, fft_size, prefix_samples, preamble_periods, header_rounds, max_senders and soundings"
	value := finding.Value
	switch finding.Cause {
	case burst.NoSignal:
		return fmt.Sprintf("there is no signal, only noise at %.0f dBFS; check that the sender runs, and the frequency, the gains and the antennas", snrToDB(value))
	case burst.UnknownSignal:
		return fmt.Sprintf("a signal rises %.0f dB above the noise, but has another format or is an interferer; %s", snrToDB(value), sameFormat)
	case burst.Clipping:
		return fmt.Sprintf("the input is clipping, with %.0f%% of its samples at full scale; lower the receiver's gain or the sender's", 100*value)
	case burst.TooWeak:
		return fmt.Sprintf("the signal is too weak, with preambles at an SNR of %.0f dB; raise the gains or shorten the distance", snrToDB(value))
	case burst.OffsetTooLarge:
		return r.explainOffset(value)
	case burst.Inverted:
		return "the spectrum is inverted, as when I and Q are swapped; swap them back, or conjugate the samples"
	case burst.OtherSender:
		return fmt.Sprintf("the bursts are from sender %.0f, but it listens for %v; check senders and reference, and why those are silent", value+1, r.Senders)
	case burst.OtherNetwork:
		return fmt.Sprintf("the bursts belong to another network, number %.0f, and this is %d; give every station the same network", value, r.Network)
	case burst.OtherFormat:
		return "preambles arrive, but their headers have another format; " + sameFormat
	case burst.LongEchoes:
		return fmt.Sprintf("echoes span %.0f samples, longer than the cyclic prefix of %d; raise prefix_samples, or lower rate_hz", value, r.Prefix-r.Window)
	}
	return "there is no signal: the input is empty or all zeros; check the radio or the recording"
}

// explainOffset describes a CFO, in cycles per sample, that lies beyond the search.
func (r *Rx) explainOffset(cfo float64) string {
	hz := cfo * r.RateHz
	cure := "raise max_offset_hz"
	if math.Abs(cfo) > maxCFO {
		cure = fmt.Sprintf("retune one radio by that much, or raise rate_hz to %.0f or more", math.Ceil(math.Abs(hz)/maxCFO/1e5)*1e5)
	}
	return fmt.Sprintf("the carrier is %+.1f kHz off, beyond the search of ±%.1f kHz; %s", hz/1e3, r.searchedCFO()*r.RateHz/1e3, cure)
}
