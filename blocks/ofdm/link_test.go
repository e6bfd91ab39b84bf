package ofdm_test

import (
	"flag"
	"fmt"
	"math"
	"testing"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/dsp/theory"
	"github.com/coopwave/coopwave/graph"
)

var longer = flag.Int("longer", 1, "send so many times the bursts where error rates are measured")

// echoes fall by 2.2 dB a sample.
var echoes = []float64{1, 0.6, 0.36, 0.22, 0.13, 0.08, 0.05, 0.03}

func fromDB(db float64) float64 { return math.Pow(10, db/10) }
func toDB(x float64) float64    { return 10 * math.Log10(x) }

// snrFor returns the SNR in dB at which a falling curve has the given value.
func snrFor(ber float64, curve func(snr float64) float64) float64 {
	low, high := -20.0, 60.0
	for range 40 {
		if middle := (low + high) / 2; curve(fromDB(middle)) > ber {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

func awgnQPSK(snr float64) float64     { return theory.Q(math.Sqrt(snr)) }
func rayleighQPSK(snr float64) float64 { return theory.RayleighBPSK(1, snr/2) }

// The packets of the error-rate tests fill 12 OFDM symbols.
const (
	packetBits = 2 * 44 * 12
	slot       = 4000
)

func sourceBursts(t testing.TB, sent []graph.Frame, sets ...params) []graph.Frame {
	t.Helper()
	return through(t, sent, block(t, "modulator"), block(t, "ofdm_tx", append([]params{{"slot_samples": slot, "start_ns": 3e5}}, sets...)...))
}

func skipShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("measures error rates")
	}
}

// linkErrorRate sends bursts between oscillators 25 ppm apart.
func linkErrorRate(t *testing.T, count int, a air, p path) float64 {
	t.Helper()
	count *= *longer
	sent := packets(a.seed, count, packetBits)
	p.bursts, p.fromPPM, p.delay = sourceBursts(t, sent), 12.5, 3.4
	a.samples, a.ppm, a.linewidthHz = (count+1)*slot, -12.5, 2
	return bitErrorRate(sent, through(t, receive(t, a.hear(p)), block(t, "demodulator")))
}

func checkGap(t *testing.T, gapDB, mostDB float64) {
	t.Helper()
	t.Logf("%.2f dB from ideal", gapDB)
	// Estimates cannot beat the truth by more than chance.
	if gapDB > mostDB || gapDB < -0.5 {
		t.Errorf("the gap is %.2f dB, want at most %g", gapDB, mostDB)
	}
}

func TestQPSKInWhiteNoiseIsCloseToIdeal(t *testing.T) {
	skipShort(t)
	for _, ber := range []float64{1e-2, 1e-3} {
		t.Run(fmt.Sprint(ber), func(t *testing.T) {
			snrDB := snrFor(ber, awgnQPSK)
			checkGap(t, snrDB-snrFor(linkErrorRate(t, 500, air{seed: 1, snrDB: snrDB}, path{}), awgnQPSK), 0.5)
		})
	}
}

func TestQPSKInMultipathIsCloseToIdeal(t *testing.T) {
	skipShort(t)
	for _, ber := range []float64{1e-2, 1e-3} {
		t.Run(fmt.Sprint(ber), func(t *testing.T) {
			snrDB := snrFor(ber, rayleighQPSK)
			measured := linkErrorRate(t, 1500, air{seed: 2, snrDB: snrDB}, path{echoes: echoes, rayleigh: true})
			checkGap(t, snrDB-snrFor(measured, rayleighQPSK), 1.5)
		})
	}
}

// In flat fading nearly all errors come from a few deep fades, where bursts are also missed. So the error
// rate is measured at fixed SNRs and integrated over the Rayleigh law.
func TestQPSKInFlatFadingIsCloseToIdeal(t *testing.T) {
	skipShort(t)
	const lowestDB, highestDB, each = -12, 14, 60
	measured := map[int]float64{}
	for db := lowestDB; db <= highestDB; db++ {
		measured[db] = linkErrorRate(t, each, air{seed: uint64(100 + db), snrDB: float64(db)}, path{})
	}
	faded := func(mean float64) float64 {
		below := func(db float64) float64 { return -math.Expm1(-fromDB(db) / mean) }
		ber := below(lowestDB - 0.5)
		for db := lowestDB; db <= highestDB; db++ {
			ber += measured[db] * (below(float64(db)+0.5) - below(float64(db)-0.5))
		}
		return ber
	}
	for _, ber := range []float64{1e-2, 1e-3} {
		t.Run(fmt.Sprint(ber), func(t *testing.T) { checkGap(t, snrFor(ber, faded)-snrFor(ber, rayleighQPSK), 1.5) })
	}
}

func TestBurstsAreHeardFarBelowTheSNRThatDataNeed(t *testing.T) {
	skipShort(t)
	const count = 200
	bursts := sourceBursts(t, packets(12, count, packetBits))
	for _, c := range []struct {
		snrDB  float64
		echoes []float64
		least  int
	}{{-7, nil, 80}, {-5, nil, 185}, {-3, nil, count}, {-3, echoes, 170}, {0, echoes, 197}} {
		heard := len(receive(t, air{seed: 13, samples: (count + 1) * slot, snrDB: c.snrDB}.hear(path{bursts: bursts, fromPPM: 25, delay: 0.4, echoes: c.echoes})))
		t.Logf("%g dB, %d echoes: heard %d of %d", c.snrDB, len(c.echoes), heard, count)
		if heard < c.least {
			t.Errorf("want at least %d", c.least)
		}
	}
}

// misfitDB returns how much of an observation is not explained by its gains and what the senders sent, as a
// multiple of its noise variance.
func misfitDB(observations []graph.Frame, sent ...[]graph.Frame) float64 {
	var residue, noise float64
	for _, frame := range observations {
		o := frame.(*stream.Observation)
		for r := range o.Antennas {
			for i, y := range o.Antenna(r) {
				for s, sender := range o.Senders {
					for t := range sender.Antennas {
						y -= sender.Gain.At(r*sender.Antennas+t, i, 0) * sent[s][o.Slot].(*stream.Samples).Antenna(t)[i]
					}
				}
				residue, noise = residue+float64(real(y)*real(y)+imag(y)*imag(y)), noise+float64(o.Noise)
			}
		}
	}
	return toDB(residue / noise)
}

func TestObservationsExplainTheSamples(t *testing.T) {
	for name, c := range map[string]struct {
		format           params
		symbols          int
		code             string
		antennas         int
		ppm, linewidthHz float64
	}{
		"one symbol":           {symbols: 1},
		"ragged packet":        {symbols: 333, ppm: -25},
		"longest packet":       {symbols: 65535, ppm: 25},
		"phase noise":          {symbols: 4000, linewidthHz: 5},
		"two by two":           {symbols: 500, code: "alamouti", antennas: 2, ppm: 7},
		"three by four":        {symbols: 600, code: "g3", antennas: 4, ppm: -13, format: params{"block_slots": 4, "soundings": 6}},
		"128 subcarriers":      {symbols: 1000, ppm: 25, format: params{"fft_size": 128, "prefix_samples": 32}},
		"256 subcarriers":      {symbols: 1000, ppm: -25, format: params{"fft_size": 256, "prefix_samples": 20}},
		"seven senders' turns": {symbols: 1000, ppm: 3, format: params{"max_senders": 7, "soundings": 1, "block_slots": 1}},
	} {
		t.Run(name, func(t *testing.T) {
			count, period := min(20, 1+20000/c.symbols), 2*c.symbols+15000
			if testing.Short() {
				count = min(count, max(2, 20/c.symbols))
			}
			symbols := through(t, packets(3, count, 2*c.symbols), block(t, "modulator"))
			if c.code != "" {
				symbols = through(t, symbols, block(t, "stbc_encoder", params{"code": c.code}))
			}
			bursts := through(t, symbols, block(t, "ofdm_tx", c.format, params{"slot_samples": period}))
			heard := air{seed: 4, antennas: c.antennas, samples: count * period, snrDB: 20, linewidthHz: c.linewidthHz}.
				hear(path{bursts: bursts, fromPPM: c.ppm, delay: 100.5, echoes: echoes})
			observations := receive(t, heard, c.format)
			if len(observations) != count {
				t.Fatalf("heard %d of %d bursts", len(observations), count)
			}
			if db := misfitDB(observations, symbols); math.Abs(db) > 1.5 {
				t.Errorf("the symbols differ from the observation's model by %.2f dB more than its noise", db)
			}
			for _, o := range observations {
				if hz := number(t, o, "carrier_offset_hz"); math.Abs(hz-c.ppm*1e-6*carrierHz) > 5+4*c.linewidthHz {
					t.Errorf("slot %d: the offset is %g Hz, want %g", o.Head().Slot, hz, c.ppm*1e-6*carrierHz)
				}
			}
		})
	}
}

func TestAnySubsetOfSendersIsToldApart(t *testing.T) {
	codes, delays := []string{"none", "alamouti", "none", "g3"}, []float64{20, 27.5, 31, 23.2}
	format := params{"block_slots": 4, "soundings": 6}
	var symbols [4][]graph.Frame
	var paths []path
	for s := range symbols {
		length := map[bool]int{false: 528, true: 396}[codes[s] == "g3"]
		symbols[s] = through(t, packets(uint64(s), 16, 2*length), block(t, "modulator"), block(t, "stbc_encoder", params{"code": codes[s]}))
		for slot, frame := range symbols[s] {
			frame.(*stream.Samples).Report.Silent = []bool{slot>>s&1 == 0}
		}
		bursts := through(t, symbols[s], block(t, "ofdm_tx", format, params{"sender": s + 1, "slot_samples": 6000}))
		// Up to 120 Hz lie between the carriers.
		paths = append(paths, path{bursts: bursts, fromPPM: 2 + float64(s)/60, gainDB: -3 * float64(s), delay: delays[s], echoes: echoes[:3]})
	}
	heard := air{seed: 5, antennas: 2, samples: 17 * 6000, snrDB: 20}.hear(paths...)
	observations := receive(t, heard, format, params{"senders": []int{1, 2, 3, 4}})
	if len(observations) != 15 {
		t.Fatalf("heard %d of 15 bursts", len(observations))
	}
	for _, frame := range observations {
		for s, sender := range frame.(*stream.Observation).Senders {
			slot := frame.Head().Slot
			if want := int(slot>>s&1) * symbols[s][0].Head().Antennas; sender.Antennas != want {
				t.Fatalf("slot %d: sender %d has %d antennas, want %d", slot, s+1, sender.Antennas, want)
			} else if want == 0 {
				continue
			}
			if hz := number(t, frame, fmt.Sprintf("sender%d_offset_hz", s+1)); math.Abs(hz-paths[s].fromPPM*1e-6*carrierHz) > 8 {
				t.Errorf("slot %d: sender %d is %g Hz off", slot, s+1, hz)
			}
		}
	}
	if db := misfitDB(observations, symbols[:]...); math.Abs(db) > 2 {
		t.Errorf("the symbols differ from the observation's model by %.2f dB more than its noise", db)
	}
}

// This is an alternate relay's lot: the other relay is close, and sends the packet of the slot before.
func TestWeakReferenceBesideAStrongSender(t *testing.T) {
	const count = 40
	weak := sourceBursts(t, packets(6, count, packetBits))
	strong := sourceBursts(t, packets(7, count, packetBits), params{"sender": 2, "slot_offset": 1})
	heard := air{seed: 8, samples: (count + 1) * slot, snrDB: 10}.hear(
		path{bursts: weak[:count-5], fromPPM: 2, delay: 12}, path{bursts: strong, fromPPM: 2.02, gainDB: 30})
	observations := receive(t, heard, params{"senders": []int{2, 1}, "reference": 1})
	if len(observations) != count-5 {
		t.Fatalf("got %d observations of the %d bursts of the reference", len(observations), count-5)
	}
	for i, o := range observations {
		want := graph.Stamp{Slot: int64(i), TimeNs: weak[i].Head().TimeNs + 12000}
		if got := o.Head(); got.Slot != want.Slot || got.TimeNs != want.TimeNs {
			t.Errorf("got slot %d at %d ns, want slot %d at %d", got.Slot, got.TimeNs, want.Slot, want.TimeNs)
		}
		for key, want := range map[string][2]float64{
			"carrier_offset_hz": {4800, 10}, "sender2_offset_hz": {4848, 2}, "sender2_delay_samples": {-12, 0}, "sender2_slot_lag": {-1, 0},
		} {
			if got := number(t, o, key); math.Abs(got-want[0]) > want[1] {
				t.Errorf("slot %d: %s is %g, want %g", i, key, got, want[0])
			}
		}
	}
}

func TestUnheardSenderCountsAsNoise(t *testing.T) {
	first := sourceBursts(t, packets(9, 5, packetBits))
	second := sourceBursts(t, packets(10, 5, packetBits), params{"sender": 2})
	heard := air{seed: 11, samples: 6 * slot, snrDB: 30}.hear(path{bursts: first}, path{bursts: second, gainDB: -10})
	observations := receive(t, heard)
	if len(observations) != 5 {
		t.Fatalf("heard %d of 5 bursts", len(observations))
	}
	for _, o := range observations {
		if db := number(t, o, "snr_db"); math.Abs(db-10) > 0.5 {
			t.Errorf("the SNR is %g dB beside a sender 10 dB weaker", db)
		}
	}
}
