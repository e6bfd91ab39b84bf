package channel

import (
	"fmt"
	"math"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/experiment/importance"
)

// tilted favours a link's deep fades, for importance sampling. Each field is nil if the run is plain, or if the link
// has no such randomness.
type tilted struct{ gains, shadowing *importance.Link }

// joinSampler hands the links to the run's sampler, if it has one.
func (f *Fading) joinSampler(env *graph.Env) {
	f.sampler, f.extraNoiseDB = importance.Of(env), 0
	if f.sampler == nil {
		return
	}
	f.extraNoiseDB = f.sampler.ExtraNoiseDB()
	switch {
	case f.Doppler > 0 || f.Profile != "flat":
		f.sampler.Refuse("%q has a doppler or a profile, whose gains are not weighted", env.Name)
	case f.Law == "rician" && f.Correlation != 0 && f.Antennas > 1:
		f.sampler.Refuse("%q has correlated Rician gains, which are not weighted", env.Name)
	case f.Law == "awgn" && f.ShadowingDB == 0, f.In.Len() > 1:
		f.sampler.MayHideErrors()
	case f.fadesLittle():
		f.sampler.FadesLittle()
	}
	for i := range f.links {
		name := fmt.Sprintf("sender %d of %s", i+1, env.Name)
		if len(f.Links) > 0 && f.Links[i] != "" {
			name = "link " + f.Links[i]
		}
		if f.Law != "awgn" {
			f.links[i].tilted.gains = f.sampler.Link(name, importance.Gain(f.shape(), f.kFactor()))
		}
		if f.ShadowingDB > 0 {
			f.links[i].tilted.shadowing = f.sampler.Link("the shadowing of "+name, importance.Shadowing())
		}
	}
}

// fadesLittle reports whether the power gain spreads by less than about 1.5 dB.
func (f *Fading) fadesLittle() bool {
	// The spread is about 4.3 dB/√m, and a Rician gain is like a Nakagami one with m = 1 + K/2.
	const spreadDB, shape = 1.5, 9
	return f.ShadowingDB < spreadDB && (f.Law == "awgn" || f.shape()+f.kFactor()/2 > shape)
}

// shape is Nakagami's m, which is 1 for the other laws.
func (f *Fading) shape() float64 {
	if f.isNakagami() {
		return f.NakagamiM
	}
	return 1
}

// kFactor is the direct over the scattered power.
func (f *Fading) kFactor() float64 {
	if f.Law != "rician" {
		return 0
	}
	return float64(dsp.PowerFromDB(f.KFactorDB))
}

// followSender is called with each of the sender's frames, after its draws.
func (l *link) followSender(in *stream.Samples) {
	if in.Antennas > 1 {
		l.sampler.MayHideErrors()
	}
	for _, tilted := range [...]*importance.Link{l.tilted.gains, l.tilted.shadowing} {
		if tilted != nil {
			tilted.Tick(in.Head())
		}
	}
}

// tiltGains takes scattered gains of that amplitude, before any correlation. It tilts them, and adds the direct path.
func (l *link) tiltGains(gain *stream.Track[complex64], amplitude float32) {
	perPower := l.shape() / (float64(amplitude) * float64(amplitude))
	for pair := range gain.Planes() {
		for row := range gain.Rows {
			gains := rows.Plane(gain.Plane(pair), row, gain.Lanes)
			l.tilted.gains.Draw(pair, gain.Lanes, l.random, func(lane int, tilt float64) float64 {
				h := complex128(gains[lane]) * complex(math.Sqrt(tilt), 0)
				if l.Law == "rician" {
					h += complex128(l.lineOfSight.Plane(pair)[lane]) * complex(tilt, 0)
				}
				gains[lane] = complex64(h)
				return perPower * (real(h)*real(h) + imag(h)*imag(h))
			})
		}
	}
}

// drawTiltedShadowing fills in the shadowing of a trial.
func (l *link) drawTiltedShadowing() {
	l.tilted.shadowing.Draw(0, l.shadow.Lanes, l.random, func(lane int, tilt float64) float64 {
		normal := l.random.NormFloat64() + tilt
		l.shadow.Values[lane] = dsp.AmplitudeFromDB(l.ShadowingDB * normal)
		return normal
	})
}
