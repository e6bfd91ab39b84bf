package ofdm_test

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/coopwave/coopwave/blocks/ofdm"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

// burstAmplitude is the RMS value of a burst at the default backoff. The levels of faults are relative to it.
const burstAmplitude = 0.2511886

func amplitude(db float64) float64 { return burstAmplitude * math.Pow(10, db/20) }

// A fault returns sample n as it arrives.
type fault func(n int, x complex128) complex128

func spoil(heard *stream.Samples, faults ...fault) *stream.Samples {
	for _, f := range faults {
		for n, x := range heard.Items {
			heard.Items[n] = complex64(f(n, complex128(x)))
		}
	}
	return heard
}

func tone(db, hz float64) fault {
	return func(n int, x complex128) complex128 {
		return x + cmplx.Rect(amplitude(db), 0.7+2*math.Pi*hz/rateHz*float64(n))
	}
}

func during(from, to int, f fault) fault {
	return func(n int, x complex128) complex128 {
		if n < from || n >= to {
			return x
		}
		return f(n, x)
	}
}

func image(db float64) fault {
	return func(_ int, x complex128) complex128 { return x + cmplx.Rect(math.Pow(10, db/20), 1)*cmplx.Conj(x) }
}

// doppler is flat Rayleigh fading, as a sum of rays.
func doppler(hz float64) fault {
	source := seeded(70)
	var rays, steps [16]complex128
	for i := range rays {
		rays[i] = cmplx.Rect(0.25, 2*math.Pi*source.Float64())
		steps[i] = cmplx.Rect(1, 2*math.Pi*hz/rateHz*math.Cos(2*math.Pi*source.Float64()))
	}
	return func(_ int, x complex128) (faded complex128) {
		for i := range rays {
			faded += x * rays[i]
			rays[i] *= steps[i]
		}
		return faded
	}
}

// noiseBursts last 300 samples, and take a tenth of the time.
func noiseBursts(db float64) fault {
	source, on := seeded(71), false
	return func(n int, x complex128) complex128 {
		if n%300 == 0 {
			on = source.IntN(10) == 0
		}
		if !on {
			return x
		}
		return x + complex(source.NormFloat64(), source.NormFloat64())*complex(amplitude(db)/math.Sqrt2, 0)
	}
}

func whiteNoise(snrDB float64) fault {
	source, sigma := seeded(72), math.Sqrt(unitNoise*fromDB(-snrDB)/2)
	return func(_ int, x complex128) complex128 {
		return x + complex(sigma*source.NormFloat64(), sigma*source.NormFloat64())
	}
}

// train is bursts of 24 OFDM symbols of data, with only 128 samples between them, and no noise.
type train struct {
	sent, symbols []graph.Frame
	heard         *stream.Samples
	period        int
}

func newTrain(t *testing.T, count int, modulation string, format params) train {
	t.Helper()
	bits := map[string]int{"qpsk": 2, "16qam": 4, "64qam": 6}[modulation]
	r := train{sent: packets(73, count, bits*44*24)}
	r.symbols = through(t, r.sent, block(t, "modulator", params{"modulation": modulation}))
	r.period = block(t, "ofdm_tx", format).(*ofdm.Tx).BurstSamples(44*24) + 128
	bursts := through(t, r.symbols, block(t, "ofdm_tx", format, params{"slot_samples": r.period, "start_ns": 1e6}))
	r.heard = air{seed: 74, samples: (count+1)*r.period + 1000, snrDB: 200}.hear(path{bursts: bursts, fromPPM: 4})
	return r
}

// lost returns how many packets were missed or have errors.
func (r train) lost(t *testing.T, modulation string, sets ...params) int {
	t.Helper()
	lost := len(r.sent)
	for _, frame := range through(t, receive(t, r.heard, sets...), block(t, "demodulator", params{"modulation": modulation})) {
		if slices.Equal(frame.(*stream.Bits).Items, r.sent[frame.Head().Slot].(*stream.Bits).Items) {
			lost--
		}
	}
	return lost
}

var lean = params{"max_senders": 1, "soundings": 2, "preamble_periods": 5}

func TestRadioFaultsCostOnlyTheFirstPackets(t *testing.T) {
	for name, c := range map[string]struct {
		modulation string
		format     params
		faults     []fault
		most       int
	}{
		"none":                     {"64qam", nil, nil, 0},
		"DC at the start only":     {"16qam", nil, []fault{during(0, 1000, tone(-10, 0))}, 1},
		"DC comes and goes":        {"64qam", nil, []fault{during(50000, 120000, tone(-10, 0))}, 3},
		"DC and LO leakage":        {"16qam", nil, []fault{tone(-10, 0), tone(-25, 9600)}, 1},
		"tone":                     {"qpsk", nil, []fault{tone(-10, 110e3)}, 3},
		"weak tone":                {"16qam", nil, []fault{tone(-22, -203e3)}, 6},
		"tone on a pilot":          {"16qam", nil, []fault{tone(-20, 9600+3*15625)}, 4},
		"tone outside the band":    {"16qam", nil, []fault{tone(10, 470e3)}, 3},
		"three tones":              {"16qam", nil, []fault{tone(0, -33e3), tone(-5, 250e3), tone(-10, 2e3)}, 6},
		"tone that comes late":     {"qpsk", nil, []fault{during(90000, 1e9, tone(0, 77e3))}, 5},
		"IQ imbalance":             {"64qam", nil, []fault{image(-20)}, 4},
		"all, with the lean burst": {"16qam", lean, []fault{tone(-12, 110e3), image(-22), tone(-5, 0)}, 6},
		"tone, 256 subcarriers":    {"16qam", params{"fft_size": 256, "header_rounds": 1}, []fault{tone(-10, 110e3)}, 3},
	} {
		t.Run(name, func(t *testing.T) {
			r := newTrain(t, 50, c.modulation, c.format)
			spoil(spoil(r.heard, whiteNoise(30)), c.faults...)
			if lost := r.lost(t, c.modulation, c.format); lost > c.most {
				t.Errorf("lost %d of 50 packets, want at most %d", lost, c.most)
			}
		})
	}
}

// Equal packets without pauses or noise have the clearest spectral lines that a signal can have.
func TestTheSignalsOwnLinesAreNoTones(t *testing.T) {
	for _, format := range []params{nil, lean} {
		sent := packets(75, 150, 6*88)
		for _, frame := range sent {
			copy(frame.(*stream.Bits).Items, sent[0].(*stream.Bits).Items)
		}
		qam := params{"modulation": "64qam"}
		got := through(t, sent, block(t, "modulator", qam), block(t, "ofdm_tx", format), block(t, "ofdm_rx", format), block(t, "demodulator", qam))
		if ber := bitErrorRate(sent, got); ber != 0 {
			t.Errorf("with %v the BER is %g", format, ber)
		}
	}
}

func TestFaultsAreCancelledHoweverTheStreamIsCut(t *testing.T) {
	r := newTrain(t, 8, "qpsk", nil)
	spoil(r.heard, whiteNoise(25), tone(-5, 110e3), image(-20), during(9000, 1e9, tone(-5, 0)))
	clear(r.heard.Items[1000+5*r.period:][:600])
	r.heard.HasTime = false
	graphtest.Check(t, graphtest.Case{New: func() graph.Block { return block(t, "ofdm_rx") }, Inputs: graphtest.Inputs{"in": cut(r.heard, 1000)}, Stream: true})
}

func TestGainsFollowTheFading(t *testing.T) {
	r := newTrain(t, 200, "qpsk", nil)
	observations := receive(t, spoil(r.heard, doppler(100), whiteNoise(35)))
	ber := bitErrorRate(r.sent, through(t, observations, block(t, "demodulator")))
	if ideal := rayleighQPSK(fromDB(35)); len(observations) != 200 || ber > 3*ideal {
		t.Errorf("heard %d of 200 bursts with a BER of %.1e, where the ideal is %.1e", len(observations), ber, ideal)
	}
}

func TestNoiseBurstsAreWhitened(t *testing.T) {
	for _, db := range []float64{-10, 10} {
		r := newTrain(t, 60, "qpsk", nil)
		observations := receive(t, spoil(r.heard, whiteNoise(30), noiseBursts(db)))
		// Unweighted, the noise would be 10 or 30 dB stronger. A few bursts have all their soundings hit.
		var misfits, snrs []float64
		for _, o := range observations {
			misfits = append(misfits, misfitDB([]graph.Frame{o}, r.symbols))
			snrs = append(snrs, number(t, o, ofdm.SNRTag))
		}
		slices.Sort(misfits)
		slices.Sort(snrs)
		if n := len(misfits); n < 57 || math.Abs(misfits[n/2]) > 1 || misfits[n*9/10] > 3 || math.Abs(snrs[n/2]-30) > 1 {
			t.Errorf("at %g dB: heard %d of 60 bursts, with SNRs of %.1f dB and misfits of %.1f dB", db, n, snrs, misfits)
		}
	}
}

func TestNarrowbandNoiseIsWhitened(t *testing.T) {
	// Noise of about a subcarrier's width is no tone that could be subtracted.
	source := seeded(76)
	var state complex128
	narrow := func(_ int, x complex128) complex128 {
		state = state*cmplx.Rect(0.99, 2*math.Pi*0.117) + complex(source.NormFloat64(), source.NormFloat64())*complex(amplitude(-40), 0)
		return x + state
	}
	r := newTrain(t, 30, "qpsk", nil)
	last := receive(t, spoil(r.heard, whiteNoise(25), narrow))[29].(*stream.Observation)
	var gains []float64
	for carrier := range 44 {
		gains = append(gains, cmplx.Abs(complex128(last.Senders[0].Gain.Values[24*carrier])))
	}
	// The noise lies on subcarrier 7, which is the 28th with data.
	if weakest := slices.Index(gains, slices.Min(gains)); weakest != 27 || gains[27] > 0.2 || gains[0] < 0.9 {
		t.Errorf("the gains are %.2f", gains)
	}
}

func TestCarrierSearchGrowsWithTheRate(t *testing.T) {
	// 0.07 of the sample rate is 140 kHz at 2 MS/s.
	r := newTrain(t, 3, "qpsk", nil)
	spoil(r.heard, shifted(0.07), whiteNoise(20)).HasTime = false
	if lost := r.lost(t, "qpsk", params{"rate_hz": 2e6}); lost != 0 {
		t.Errorf("lost %d packets", lost)
	}
	if lost := r.lost(t, "qpsk", params{"rate_hz": 2e6, "max_offset_hz": 50e3}); lost != 3 {
		t.Errorf("lost %d packets beyond max_offset_hz", lost)
	}
}

func shifted(cycles float64) fault {
	return func(n int, x complex128) complex128 { return x * cmplx.Rect(1, 2*math.Pi*cycles*float64(n)) }
}

func TestNeighboursAreIgnored(t *testing.T) {
	const count, period = 12, 2 * slot
	own := packets(77, count, packetBits)
	for name, c := range map[string]struct {
		ours, theirs params
		bursts       int
	}{
		"another network":  {params{"network": 5}, params{"network": 6}, count},
		"network 0":        {params{"network": 5}, nil, count},
		"beside network 0": {nil, params{"network": 1}, count},
		"the same network": {nil, nil, count},
		"one stray burst":  {nil, nil, 1},
	} {
		theirs := sourceBursts(t, packets(78, c.bursts, packetBits), c.theirs, params{"slot_samples": period, "start_ns": 4.3e6, "slot_offset": 3000})
		heard := air{seed: 79, samples: (count + 1) * period, snrDB: 35}.hear(
			path{bursts: sourceBursts(t, own, c.ours, params{"slot_samples": period})}, path{bursts: theirs, gainDB: -20, fromPPM: 3})
		observations := receive(t, heard, c.ours, params{"slot_samples": period})
		if slots := slotsOf(observations); len(slots) > count+1 || slices.Max(slots) > count {
			t.Errorf("%s: got slots %v", name, slots)
		} else if ber := bitErrorRate(own, through(t, observations[:count], block(t, "demodulator"))); ber != 0 {
			t.Errorf("%s: the BER is %g", name, ber)
		}
	}
}

func TestShortBurstsKeepSendersApart(t *testing.T) {
	format := params{"max_senders": 2, "soundings": 1, "preamble_periods": 4, "header_rounds": 3, "window_samples": 4}
	var symbols [3][]graph.Frame
	var paths []path
	for s := range symbols {
		// Senders 1 and 3 share a turn, so sender 1 sends at another time.
		symbols[s] = through(t, packets(uint64(80+s), 10, packetBits), block(t, "modulator"))
		timing := params{"sender": s + 1, "slot_samples": slot, "start_ns": 2e6*min(s, 1) + 1e5}
		paths = append(paths, path{bursts: through(t, symbols[s], block(t, "ofdm_tx", format, timing)), delay: 1.3 * float64(s), echoes: echoes[:3]})
	}
	observations := receive(t, air{seed: 83, samples: 11 * slot, snrDB: 20}.hear(paths...), format, params{"senders": []int{2, 3}})
	if db := misfitDB(observations, symbols[1:]...); len(observations) != 10 || math.Abs(db) > 1.5 {
		t.Errorf("got %d observations of 10 bursts, whose symbols miss the model by %.1f dB more than its noise", len(observations), db)
	}
}

// shouldersDB returns the highest spectral density from 0.45 of the sample rate outwards, relative to that in the band.
func shouldersDB(t *testing.T, format params) float64 {
	t.Helper()
	const size = 256
	samples := sourceBursts(t, packets(84, 1, 100*packetBits), format, params{"slot_samples": 0})[0].(*stream.Samples).Items
	transform, piece := fourier.NewCmplxFFT(size), make([]complex128, size)
	var density [size]float64
	for at := 0; at+size <= len(samples); at += size / 2 {
		for i := range piece {
			piece[i] = complex128(samples[at+i]) * complex(1-math.Cos(2*math.Pi*float64(i)/size), 0)
		}
		for bin, value := range transform.Coefficients(nil, piece) {
			density[bin] += real(value * cmplx.Conj(value))
		}
	}
	inBand := 0.0
	for _, value := range density[10:90] {
		inBand += value / 80
	}
	return toDB(slices.Max(density[116:141]) / inBand)
}

func TestWindowLowersTheShoulders(t *testing.T) {
	for _, c := range []struct{ window, prefix, mostDB int }{{0, 16, -15}, {8, 16, -20}, {16, 24, -28}, {24, 32, -34}} {
		format := params{"window_samples": c.window, "prefix_samples": c.prefix}
		db := shouldersDB(t, format)
		t.Logf("%d samples: %.1f dB", c.window, db)
		r := newTrain(t, 3, "64qam", format)
		if lost := r.lost(t, "64qam", format); db > float64(c.mostDB) || lost > 0 {
			t.Errorf("%+v: the shoulders are at %.1f dB, and %d packets were lost", c, db, lost)
		}
	}
}

func TestDeafReceiverNamesTheCause(t *testing.T) {
	scale := func(factor complex128) fault { return func(_ int, x complex128) complex128 { return x * factor } }
	swap := func(_ int, x complex128) complex128 { return complex(imag(x), real(x)) }
	clip := func(_ int, x complex128) complex128 {
		return complex(min(max(real(x), -1), 1), min(max(imag(x), -1), 1))
	}
	var line [64]complex128
	longEchoes := func(n int, x complex128) complex128 {
		line[n%64] = x
		return x + line[(n+64-14)%64]*1i - line[(n+64-27)%64] + line[(n+64-40)%64]
	}
	noise := whiteNoise(25)
	for _, c := range []struct {
		tx, rx params
		faults []fault
		want   string
	}{
		{nil, nil, []fault{noise}, ""},
		{nil, nil, []fault{scale(0)}, "all zeros"},
		{nil, nil, []fault{scale(0), noise}, "no signal, only noise at -3"},
		{nil, nil, []fault{noise, tone(40, 3e3), clip}, "clipping"},
		{nil, nil, []fault{shifted(0.1344), noise}, "carrier is +144.0 kHz off"},
		{nil, nil, []fault{shifted(-0.3096), noise}, "carrier is -300.0 kHz off"},
		{nil, params{"max_offset_hz": 0}, []fault{shifted(0.03), noise}, "raise max_offset_hz"},
		{nil, nil, []fault{swap, noise}, "spectrum is inverted"},
		{params{"network": 9}, nil, []fault{noise}, "another network, number 9"},
		{params{"sender": 3}, nil, []fault{noise}, "from sender 3"},
		{params{"prefix_samples": 24}, nil, []fault{noise}, "another format"},
		{params{"max_senders": 6}, nil, []fault{noise}, "another format"},
		{params{"fft_size": 128}, nil, []fault{noise}, "another format"},
		{nil, params{"fft_size": 256}, []fault{noise}, "another format"},
		{lean, lean, []fault{whiteNoise(-5)}, "too weak"},
		{shortPrefix, shortPrefix, []fault{longEchoes, noise}, "longer than the cyclic prefix"},
	} {
		rx := block(t, "ofdm_rx", c.rx).(*ofdm.Rx)
		through(t, cut(spoil(newTrain(t, 6, "qpsk", c.tx).heard, c.faults...), 4096), rx)
		if got := rx.Diagnosis(); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("from %v to %v: got %q, want %q", c.tx, c.rx, got, c.want)
		}
	}
}

var shortPrefix = params{"prefix_samples": 4, "max_senders": 1, "header_rounds": 3, "soundings": 1}

// Weak bursts under every fault take the receiver down its rare paths. Small frames leave it no sample to spare.
func TestAnyFormatGivesFiniteResultsHoweverItIsCut(t *testing.T) {
	source := seeded(85)
	for trial := range 25 * *longer {
		size, senders := 64<<source.IntN(3), 1+source.IntN(8)
		prefix := 4 + source.IntN(size/2-3)
		format := params{
			"fft_size": size, "prefix_samples": prefix, "window_samples": source.IntN(min(prefix, 64)) * source.IntN(2),
			"max_senders": senders, "soundings": 1 + source.IntN(3), "block_slots": 1 + source.IntN(3),
			"preamble_periods": 4 + source.IntN(6), "header_rounds": map[int]int{64: 3, 128: 2, 256: 1}[size] + source.IntN(2),
		}
		symbols := through(t, packets(86, 10, 2+2*source.IntN(1+source.IntN(600))), block(t, "modulator"))
		period := block(t, "ofdm_tx", format).(*ofdm.Tx).BurstSamples(symbols[0].Head().Length) + source.IntN(200)
		var paths []path
		for s := range min(senders, 2) {
			bursts := through(t, symbols, block(t, "ofdm_tx", format, params{"sender": s + 1, "slot_samples": period}))
			paths = append(paths, path{bursts: bursts, delay: 9 * source.Float64(), echoes: echoes, rayleigh: true})
		}
		heard := air{seed: uint64(trial), antennas: 1 + source.IntN(2), samples: 11 * period, snrDB: float64(source.IntN(50) - 6), linewidthHz: 5}.hear(paths...)
		all := []fault{doppler(300), tone(0, 1e5), noiseBursts(20), image(-10), during(3*period, 4*period+999, func(int, complex128) complex128 { return 0 })}
		spoil(heard, slices.DeleteFunc(all, func(fault) bool { return source.IntN(2) == 0 })...)
		listen := params{"senders": []int{1, 2}, "slot_samples": period, "modulation": "qpsk"}
		whole := through(t, cut(heard, heard.Length), block(t, "ofdm_rx", format, listen))
		pieces := through(t, cut(heard, 7), block(t, "ofdm_rx", format, listen))
		if !slices.Equal(slotsOf(whole), slotsOf(pieces)) {
			t.Fatalf("%v: got slots %v whole, and %v in pieces", format, slotsOf(whole), slotsOf(pieces))
		}
		for i, frame := range whole {
			o := frame.(*stream.Observation)
			total := float64(o.Noise)
			for _, sender := range o.Senders {
				total += float64(sender.PowerGain(0))
			}
			if math.IsNaN(total) || math.IsInf(total, 0) || !slices.Equal(o.Items, pieces[i].(*stream.Observation).Items) {
				t.Fatalf("%v: slot %d is not finite, or depends on the cuts", format, o.Slot)
			}
		}
	}
}
