package burst

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/coopwave/coopwave/dsp/random"
	"github.com/coopwave/coopwave/dsp/rows"
)

var usual = Format{Size: 64, Prefix: 16, Senders: 4, PreamblePeriods: 9, HeaderRounds: 4, Soundings: 3, BlockSlots: 2, Amplitude: 0.25}

func gaussian(seed uint64, n int, sigma float32) []complex64 {
	var source random.Gaussian
	source.Seed(rand.New(rand.NewPCG(seed, 1)))
	values := make([]complex64, n)
	source.Fill(values, sigma)
	return values
}

func TestFalseAlarmsKeepToTheirSetting(t *testing.T) {
	if testing.Short() {
		t.Skip("counts rare events")
	}
	for _, c := range []struct {
		antennas    int
		probability float64
		sigma       float32
	}{{1, 1e-2, 1e-4}, {1, 1e-3, 30}, {3, 1e-2, 1}} {
		r := NewReceiver(NewLayout(usual), c.antennas, Listening{Senders: []int{0}, FalseAlarm: c.probability})
		const batch = 1000
		windows, alarms := int(300/c.probability), 0
		for seed := range uint64(windows / batch) {
			r.Restart()
			r.Push(gaussian(seed, c.antennas*(batch+2)*r.hop(), c.sigma))
			for range batch {
				r.search()
				if r.stage == alarmed {
					alarms++
					r.stage, r.cursor = searching, r.cursor+r.hop()
				}
			}
		}
		// The threshold is a union bound over trials that overlap, so it errs a little on the safe side.
		ratio := float64(alarms) / float64(windows) / c.probability
		t.Logf("%+v: %.2f of the setting", c, ratio)
		if ratio < 0.6 || ratio > 1.1 {
			t.Errorf("%+v: %d alarms in %d windows", c, alarms, windows)
		}
	}
}

func TestNoiseGivesNoBursts(t *testing.T) {
	r := NewReceiver(NewLayout(usual), 1, Listening{Senders: []int{0, 1, 2, 3}, Required: -1, MaxOffset: 0.06, FalseAlarm: 0.5})
	r.Push(gaussian(1, 200_000, 1))
	if r.Next() {
		t.Errorf("heard %+v", r.Lead.Header)
	}
}

func TestSmootherKeepsWhatTheChannelNeeds(t *testing.T) {
	layout := NewLayout(usual)
	s, n := newSmoother(layout), layout.Carriers()
	for _, c := range []struct {
		delays []float64
		gainDB float64
	}{{[]float64{8.3}, 10}, {[]float64{5, 6.5, 9}, 5}, {[]float64{0, 16}, 1}} {
		const noise, trials = 0.02, 100
		residue := 0.0
		for trial := range uint64(trials) {
			truth, gains := make([]complex64, n), gaussian(trial, n, float32(math.Sqrt(noise)))
			for i, carrier := range layout.data {
				for _, delay := range c.delays {
					truth[i] += complex64(phasor(-float64(carrier) * delay / 64))
				}
				gains[i] += truth[i]
			}
			found := s.smooth(gains, 1, noise)
			// The paths must be enclosed. The first sidelobes of several may add up and count too.
			const secondNull = 2 * 64.0 / 52
			before, after := c.delays[0]-found.first, found.last-c.delays[len(c.delays)-1]
			if min(before, after) < 0 || max(before, after) > secondNull {
				t.Fatalf("found the paths %+v for %v", found, c.delays)
			}
			for i := range gains {
				residue += power(gains[i]-truth[i]) / float64(n*trials)
			}
		}
		if db := 10 * math.Log10(noise/residue); db < c.gainDB {
			t.Errorf("paths %v: the noise fell by %.1f dB, want %g", c.delays, db, c.gainDB)
		}
	}
}

// BenchmarkReceiver hears packets of so many symbols, back to back at 20 dB; with 0, only noise.
func BenchmarkReceiver(b *testing.B) {
	layout := NewLayout(usual)
	for _, length := range []int{0, 384, 6000} {
		b.Run(fmt.Sprint(length), func(b *testing.B) {
			samples, symbols := gaussian(1, layout.Samples(length)+100, 0.025), make([]complex64, length)
			if length > 0 {
				clean := make([]complex64, layout.Samples(length))
				rows.Fill(symbols, 1)
				NewTransmitter(layout, 0).Modulate(clean, symbols, 0, &Header{Length: length, Antennas: 1}, &Report{}, 0.01)
				for i, x := range clean {
					samples[i] += x
				}
			}
			r := NewReceiver(layout, 1, Listening{Senders: []int{0}, MaxOffset: 0.0625, FalseAlarm: 1e-3})
			for b.Loop() {
				for r.Push(samples); r.Next(); {
					r.Symbols(symbols, 0)
					r.Gains(symbols, r.Lead, 0)
				}
			}
			b.ReportMetric(float64(b.N*len(samples))/b.Elapsed().Seconds()/1e6, "MS/s")
		})
	}
}
