package receive

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
)

// NoThreshold is the SNR, in decibels, that every packet reaches, so that it need not be checked.
const NoThreshold = -300

// BelowSNR marks the lanes in which these senders of an observation together stay under an SNR.
func BelowSNR(marks *[]bool, in *stream.Observation, senders []stream.Sender, snrDB float64) []bool {
	least := dsp.PowerFromDB(snrDB) * in.Noise
	for lane := range rows.Resize(marks, in.Lanes) {
		var power float32
		for i := range senders {
			power += senders[i].PowerGain(lane)
		}
		(*marks)[lane] = !(power >= least)
	}
	return *marks
}
