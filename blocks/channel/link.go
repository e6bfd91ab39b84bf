package channel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/fading"
	"github.com/coopwave/coopwave/dsp/random"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
)

// link draws the gains from one sender to the receiver.
type link struct {
	*Fading
	amplitude float32
	power     powerMeter

	white, estimationErrors random.Gaussian
	process                 fading.Process
	random                  *rand.Rand
	tilted                  tilted

	// drawn is the number of antenna pairs times lanes for which the trial's values are drawn, or 0.
	drawn int
	// time counts the symbol periods since the trial began, and slot those of the last packet.
	time, slot  int64
	lineOfSight stream.Track[complex64]
	shadow      stream.Track[float32]
}

func (l *link) start(f *Fading, draws, estimationErrors *rand.Rand) {
	l.Fading, l.random = f, draws
	l.power, l.tilted = powerMeter{}, tilted{}
	l.white.Seed(draws)
	l.process.Start(fading.Profiles[f.Profile], f.Doppler, draws)
	l.estimationErrors.Seed(estimationErrors)
}

// beginTrial draws what lasts for a whole trial.
func (l *link) beginTrial(shape graph.Shape, pairs int) {
	l.drawn, l.time = pairs*shape.Lanes, 0
	if l.Doppler > 0 {
		l.process.Draw(l.drawn)
	}
	if l.Law == "rician" {
		k := float64(dsp.PowerFromDB(l.KFactorDB))
		l.lineOfSight.Resize(shape, pairs, 0)
		for i := range l.lineOfSight.Values {
			l.lineOfSight.Values[i] = complex64(cmplx.Rect(float64(l.amplitude)*math.Sqrt(k/(k+1)), 2*math.Pi*l.random.Float64()))
		}
	}
	if l.ShadowingDB > 0 {
		l.shadow.Resize(shape, 1, 0)
		l.drawShadowing()
	}
}

func (l *link) drawShadowing() {
	if l.tilted.shadowing != nil {
		l.drawTiltedShadowing()
		return
	}
	for lane := range l.shadow.Values {
		l.shadow.Values[lane] = dsp.AmplitudeFromDB(l.ShadowingDB * l.random.NormFloat64())
	}
}

// draw fills the gains of one packet. path is nil, or a further gain for each lane.
func (l *link) draw(gain *stream.Track[complex64], shape graph.Shape, path []complex64) {
	if l.drawn != gain.Planes()*gain.Lanes {
		l.beginTrial(shape, gain.Planes())
	}
	amplitude := l.amplitude
	if l.Law == "rician" {
		amplitude /= float32(math.Sqrt(float64(1 + dsp.PowerFromDB(l.KFactorDB))))
	}
	switch {
	case l.Law == "awgn":
		rows.Fill(gain.Values, complex(amplitude, 0))
	case l.isNakagami():
		l.white.Fill(gain.Values, 1)
		fading.Nakagami(gain.Values, l.NakagamiM, float64(amplitude)*float64(amplitude), l.random)
	case l.Doppler == 0 && l.Profile == "flat":
		l.white.Fill(gain.Values, amplitude)
	default:
		l.followProcess(gain, shape.Length, amplitude)
	}
	if l.tilted.gains != nil {
		l.tiltGains(gain, amplitude)
	}
	if l.Law != "awgn" && l.Correlation != 0 {
		correlate(gain.Values, l.Antennas, l.Correlation)
	}
	if l.Law == "rician" && l.tilted.gains == nil {
		for plane := range gain.Planes() {
			dsp.AddScaled(gain.Plane(plane), l.lineOfSight.Sample(&l.spread, plane, 0, 1, gain.Rows), 1)
		}
	}
	l.attenuate(gain.Values, path)
}

// meanGain fills in each lane's mean power gain over the fading, for this trial's shadowing and path.
func (l *link) meanGain(dst []float32, path []complex64) {
	rows.Fill(dst, l.amplitude*l.amplitude)
	for lane, gain := range path {
		dst[lane] *= real(gain)*real(gain) + imag(gain)*imag(gain)
	}
	if l.ShadowingDB > 0 {
		for lane := range dst {
			dst[lane] *= l.shadow.Values[lane] * l.shadow.Values[lane]
		}
	}
}

// followProcess gives each row the response of the next subcarrier, and moves on in time after the last.
func (l *link) followProcess(gain *stream.Track[complex64], length int, amplitude float32) {
	if l.Doppler == 0 {
		l.process.Draw(l.drawn)
	}
	tapCount := len(fading.Profiles[l.Profile])
	subcarriers := len(l.responses) / tapCount
	var taps []complex64
	l.slot = int64(rows.Groups(gain.Rows, subcarriers) * gain.Hold)
	if subcarriers == 1 {
		l.slot = int64(length)
	}
	for row := range gain.Rows {
		if row%subcarriers == 0 {
			taps = l.process.At(l.time+int64(row/subcarriers*gain.Hold), int64(gain.Hold))
		}
		sum := rows.Zeros(&l.spread, l.drawn)
		for tap, response := range rows.Plane(l.responses, row%subcarriers, tapCount) {
			dsp.AddScaled(sum, rows.Plane(taps, tap, l.drawn), complex(real(response)*amplitude, imag(response)*amplitude))
		}
		rows.Place(gain.Values, sum, gain.Lanes, row, gain.Rows)
	}
	l.time += l.slot
}

// skipSlot lets time pass while the sender is silent.
func (l *link) skipSlot() { l.time += l.slot }

// correlate makes E[h_i·h_j*] = ρ^|i-j| between receive antennas, by h_i = ρ·h_(i-1) + √(1-ρ²)·w_i.
func correlate(gains []complex64, antennas int, rho float64) {
	n := len(gains) / antennas
	for i := 1; i < antennas; i++ {
		own := rows.Plane(gains, i, n)
		dsp.Scale(own, own, complex(float32(math.Sqrt(1-rho*rho)), 0))
		dsp.AddScaled(own, rows.Plane(gains, i-1, n), complex(float32(rho), 0))
	}
}

// attenuate applies what all of a lane's gains share.
func (l *link) attenuate(gains, path []complex64) {
	if l.ShadowingDB > 0 {
		dsp.Weight(gains, gains, l.shadow.Sample(&l.spreadShadow, 0, 0, 1, len(gains)/l.shadow.Lanes))
	}
	if path != nil {
		rows.Pick(rows.Resize(&l.spread, len(gains)), path, len(path), 0, 0)
		dsp.Product(gains, gains, l.spread)
	}
}

// addEstimationError turns true gains into a receiver's estimates.
func (l *link) addEstimationError(gains, path []complex64) {
	errors := rows.Resize(&l.errors, len(gains))
	l.estimationErrors.Fill(errors, l.amplitude*float32(math.Sqrt(l.EstimationError)))
	l.attenuate(errors, path)
	dsp.AddScaled(gains, errors, 1)
}
