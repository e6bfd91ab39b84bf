package sdr

import (
	"context"
	"errors"
	"math"
	"slices"
)

// Levels are in dB from full scale (dBFS), where a tone of amplitude 1 has 0.
const (
	// clipLevel is where a received I or Q counts as clipped. Drivers scale a converter's last step to 0.99 or more.
	clipLevel = 0.98
	// peakTargetDB leaves room for a signal that is four times as strong as at start-up.
	peakTargetDB = -12
	// noiseTargetDB is 26 dB over the quantization noise of 12 bits, so that more gain would only cost headroom.
	// A burst with an SNR of 35 dB, which may begin later, still fits with its peaks.
	noiseTargetDB = -48
	// clippedStepDB is how far the gain falls at least while the peaks are cut off, and so cannot be measured.
	clippedStepDB = 20
	// gainSteps bounds the search. Four steps of clippedStepDB cross any radio's range.
	gainSteps = 8

	// settleSeconds of samples are discarded after a change of gain, and then listenSeconds are measured.
	// That is several slots of any built-in testbed.
	settleSeconds = 0.02
	listenSeconds = 0.1
	// noiseWindow is the stretch, in samples, over which noise is measured. It fits twice into the pause between bursts.
	noiseWindow = 64
)

// countBeyond returns how many samples have an I or Q whose magnitude exceeds limit.
func countBeyond(samples []complex64, limit float32) (count int64) {
	// The magnitudes of floats are ordered as their bits are, and comparing those needs no branch on the sign.
	const magnitude = 1<<31 - 1
	bound := math.Float32bits(limit)
	for _, x := range samples {
		if max(math.Float32bits(real(x))&magnitude, math.Float32bits(imag(x))&magnitude) > bound {
			count++
		}
	}
	return count
}

func withGain(tuning Tuning, gainDB float64) Tuning {
	tuning.GainsDB = slices.Repeat([]float64{gainDB}, len(tuning.Channels))
	return tuning
}

// chooseGain gives all channels of a running receiver the highest gain that meets both targets, and returns it.
// It measures again after each step, since few radios' gains are true to the dB.
func chooseGain(ctx context.Context, receiver Receiver, tuning Tuning) (float64, error) {
	traits := receiver.Traits()
	if traits.MinGainDB >= traits.MaxGainDB || traits.Virtual {
		return 0, errors.New("this radio has no range of gains to choose from; set auto_gain to false")
	}
	gainDB := math.Round((traits.MinGainDB + traits.MaxGainDB) / 2)
	if len(tuning.GainsDB) > 0 {
		gainDB = tuning.GainsDB[0]
	}
	for step := 1; ; step++ {
		if err := receiver.Retune(ctx, withGain(tuning, gainDB)); err != nil || step == gainSteps {
			return gainDB, err
		}
		heard, err := listen(ctx, receiver, tuning.RateHz)
		if err != nil {
			return 0, err
		}
		next := min(max(gainDB+math.Floor(heard.roomDB()), traits.MinGainDB), traits.MaxGainDB)
		// Peaks differ a little from one measurement to the next, so a dB to spare is left alone.
		if next >= gainDB && next <= gainDB+1 {
			return gainDB, nil
		}
		gainDB = next
	}
}

// levels are what a receiver has heard.
type levels struct {
	// peak is the largest I or Q.
	peak float64
	// quietest has for each channel the least variance in any window. Bursts and DC do not count in it.
	quietest []float64
}

// roomDB returns by how much the gain may rise.
func (l levels) roomDB() float64 {
	// The least of thousands of windows of white noise has about 0.6 of its mean power.
	const quietestShare = 0.6
	forPeaks := peakTargetDB - 20*math.Log10(l.peak)
	forNoise := noiseTargetDB - 10*math.Log10(slices.Max(l.quietest)/quietestShare)
	if l.peak > clipLevel {
		forPeaks = -clippedStepDB
	}
	return min(forPeaks, forNoise)
}

func (l *levels) add(channel int, samples []complex64) {
	for window := range slices.Chunk(samples, noiseWindow) {
		var sum complex128
		energy := 0.0
		for _, x := range window {
			i, q := float64(real(x)), float64(imag(x))
			l.peak = max(l.peak, math.Abs(i), math.Abs(q))
			sum += complex(i, q)
			energy += i*i + q*q
		}
		if len(window) == noiseWindow {
			dcEnergy := (real(sum)*real(sum) + imag(sum)*imag(sum)) / noiseWindow
			l.quietest[channel] = min(l.quietest[channel], max(0, energy-dcEnergy)/noiseWindow)
		}
	}
}

// listen measures what is received from now on. Samples that wait in the radio's buffers have the old gain.
func listen(ctx context.Context, receiver Receiver, rateHz float64) (heard levels, err error) {
	const readSamples = 1 << 14
	traits := receiver.Traits()
	freshNs := int64(math.MinInt64)
	if clock, ok := receiver.(interface {
		Now(context.Context) (int64, error)
	}); ok && traits.Timed {
		freshNs, err = clock.Now(ctx)
		if err != nil {
			return heard, err
		}
	}
	toDiscard := int(settleSeconds*rateHz) + 2*traits.BlockSamples
	for toMeasure := max(noiseWindow, int(listenSeconds*rateHz)); toMeasure > 0; {
		chunk, err := receiver.Read(ctx, readSamples)
		switch {
		case errors.Is(err, ErrOverflow) && ctx.Err() == nil:
		case err != nil:
			return heard, err
		case chunk.HasTime && chunk.TimeNs < freshNs:
		case toDiscard > 0:
			toDiscard -= len(chunk.Channels[0])
		default:
			if heard.quietest == nil {
				heard.quietest = slices.Repeat([]float64{math.Inf(1)}, len(chunk.Channels))
			}
			for channel, samples := range chunk.Channels {
				heard.add(channel, samples)
			}
			toMeasure -= len(chunk.Channels[0])
		}
	}
	return heard, nil
}
