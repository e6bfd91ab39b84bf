package receive

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
)

// NoThreshold is the threshold, in decibels, that is not worth checking.
const NoThreshold = -300

// Power returns the mean power that a sender's gains bring to one lane, summed over antennas.
func Power(sender *stream.Sender, lane int) (power float32) {
	gain := &sender.Gain
	for at := lane; at < len(gain.Values); at += gain.Lanes {
		power += real(gain.Values[at])*real(gain.Values[at]) + imag(gain.Values[at])*imag(gain.Values[at])
	}
	return power / float32(max(1, gain.Rows))
}

// Below marks the lanes in which these senders of an observation together stay under an SNR.
func Below(marks *[]bool, in *stream.Observation, senders []stream.Sender, snrDB float64) []bool {
	least := dsp.PowerFromDB(snrDB) * in.Noise
	for lane := range rows.Resize(marks, in.Lanes) {
		var power float32
		for i := range senders {
			power += Power(&senders[i], lane)
		}
		(*marks)[lane] = !(power >= least)
	}
	return *marks
}
