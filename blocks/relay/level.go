package relay

import (
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
)

// Given implements [graph.Informed].
func (r *Relay) Given(param string) { r.levelGiven = r.levelGiven || param == "mean_gain_db" }

// FindsLevel reports whether a fixed amplifier takes its level from what it hears, and not from MeanGainDB.
func (r *Relay) FindsLevel() bool { return !r.levelGiven && r.MeanGainDB == 0 }

// chooseLevels turns the received powers of each draw, without the receiver's own noise, into those that the
// amplifier is set for. Each power is summed over so many antennas.
func (r *Relay) chooseLevels(powers []float32, in *stream.Observation, antennas int) {
	if r.Amplifier == "fixed" {
		rows.Pick(powers, r.meanLevels(powers, in, antennas), in.Lanes, 0, 0)
	}
}

// meanLevels returns for each lane the mean, over the fading, of powers that are each summed over so many antennas.
func (r *Relay) meanLevels(powers []float32, in *stream.Observation, antennas int) []float32 {
	levels := rows.Zeros(&r.levels, in.Lanes)
	switch {
	case !r.FindsLevel():
		rows.Fill(levels, dsp.PowerFromDB(r.MeanGainDB))
	case meanGainsAddUp(in):
		// Every sender has unit mean energy at each antenna, whatever noise it forwards.
		for i := range in.Senders {
			sender := &in.Senders[i]
			for lane, gain := range sender.MeanGain {
				levels[lane] += gain * float32(sender.Antennas*antennas)
			}
		}
	default:
		// As on a radio, the mean is that of all that has been heard in this run.
		for _, power := range powers {
			r.powerSum += float64(power)
		}
		r.powerCount += len(powers)
		rows.Fill(levels, float32(r.powerSum/float64(r.powerCount)))
	}
	return levels
}

// meanGainsAddUp reports whether the mean power received is the sum of the senders' mean gains. Those must be known.
// And two antennas that send alike over links that do not fade add up in amplitude, not in power.
func meanGainsAddUp(in *stream.Observation) bool {
	staticAntennas := 0
	for i := range in.Senders {
		sender := &in.Senders[i]
		if sender.Antennas > 0 && len(sender.MeanGain) == 0 {
			return false
		}
		if sender.Static {
			staticAntennas += sender.Antennas
		}
	}
	return staticAntennas <= 1
}
