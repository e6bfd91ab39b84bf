package ofdm_test

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/graphtest"
)

// network is a source, two relays that send one column each of Alamouti's code, and a destination.
type network struct {
	protocol, amplifier string
	echoes              []float64
	precorrect          bool
}

func (n network) code() string {
	if n.protocol == "af" {
		return "alamouti_transposed"
	}
	return "alamouti"
}

func (n network) relay(t *testing.T, heard []graph.Frame, column int) []graph.Frame {
	return through(t, heard, block(t, "relay", params{"protocol": n.protocol, "amplifier": n.amplifier}),
		block(t, "stbc_encoder", params{"code": n.code(), "columns": column}))
}

func (n network) decode(t *testing.T, heard []graph.Frame) []graph.Frame {
	if n.protocol == "df" {
		return through(t, heard, block(t, "df_alamouti_decoder"))
	}
	return through(t, heard, block(t, "stbc_combiner", params{"code": n.code()}), block(t, "demodulator"))
}

// live returns the error rate with oscillators up to 2.5 ppm off, unequal delays and Rayleigh fading.
func (n network) live(t *testing.T, count int, snrDB float64) float64 {
	// Only the relays reach the destination, so the source can go on while they answer.
	const sourcePPM, destinationPPM = 1.0, -1.5
	sent := packets(20, count, packetBits)
	bursts := sourceBursts(t, sent)
	link := air{samples: (count + 3) * slot, snrDB: snrDB, linewidthHz: 1}
	var paths []path
	for i, ppm := range []float64{2.5, -2.5} {
		link.seed, link.ppm = uint64(21+i), ppm
		heard := receive(t, link.hear(path{bursts: bursts, fromPPM: sourcePPM, delay: 1.3 + 2*float64(i), echoes: n.echoes, rayleigh: true}))
		answers := through(t, n.relay(t, heard, i+1),
			block(t, "ofdm_tx", params{"sender": i + 2, "turnaround_samples": slot, "precorrect": n.precorrect}))
		paths = append(paths, path{bursts: answers, fromPPM: ppm, delay: 0.6 + 2.2*float64(i), echoes: n.echoes, rayleigh: true})
	}
	link.seed, link.ppm = 23, destinationPPM
	return bitErrorRate(sent, n.decode(t, receive(t, link.hear(paths...), params{"senders": []int{2, 3}})))
}

// ideal returns the error rate of the same blocks with fading_channel between them.
func (n network) ideal(t *testing.T, snrDB float64) float64 {
	sent := packets(24, 200**longer, packetBits)
	hop := params{"snr_db": snrDB, "coherence_symbols": 2}
	// One run of the channel gives both relays their own draws.
	symbols := through(t, sent, block(t, "modulator"))
	heard := through(t, append(symbols, symbols...), block(t, "fading_channel", hop))
	// The second hop must not repeat the draws of the first, so it hears a silent sender first.
	silence := make([]graph.Frame, len(sent))
	for i := range silence {
		silence[i] = &stream.Samples{}
	}
	second := graphtest.Run(t, block(t, "fading_channel", hop), graphtest.Inputs{
		"in#1": silence, "in#2": n.relay(t, heard[:len(sent)], 1), "in#3": n.relay(t, heard[len(sent):], 2),
	})["out"]
	return bitErrorRate(sent, n.decode(t, second))
}

func TestRelayNetworksAreCloseToIdeal(t *testing.T) {
	skipShort(t)
	for name, c := range map[string]struct {
		network
		snrDB float64
	}{
		"df, flat":                {network{"df", "variable", nil, true}, 16},
		"df, multipath":           {network{"df", "variable", echoes[:4], true}, 16},
		"af, fixed, multipath":    {network{"af", "fixed", echoes[:4], true}, 17},
		"af, variable, flat":      {network{"af", "variable", nil, true}, 16},
		"af, variable, multipath": {network{"af", "variable", echoes[:4], true}, 16},
	} {
		t.Run(name, func(t *testing.T) {
			if c.echoes == nil && *longer < 10 {
				t.Skip("flat fading has one draw in a burst, so it needs -longer 10")
			}
			ber := c.live(t, 400**longer, c.snrDB)
			near, far := c.ideal(t, c.snrDB), c.ideal(t, c.snrDB-3)
			t.Logf("BER %.2e at %g dB, where the ideal is %.2e", ber, c.snrDB, near)
			checkGap(t, 3*math.Log(ber/near)/math.Log(far/near), 2)
		})
	}
}

func TestAlamoutiNeedsPrecorrection(t *testing.T) {
	for _, protocol := range []string{"df", "af"} {
		with := network{protocol, "variable", echoes[:4], true}.live(t, 20, 30)
		without := network{protocol, "variable", echoes[:4], false}.live(t, 20, 30)
		t.Logf("%s: BER %.1e with pre-correction and %.1e without", protocol, with, without)
		if with > 1e-3 || without < 0.05 {
			t.Errorf("%s: the BER is %.1e with pre-correction and %.1e without", protocol, with, without)
		}
	}
}

// A relay with several antennas reports a full matrix and the noise of each antenna.
func TestRelayWithTwoAntennas(t *testing.T) {
	format := params{"soundings": 6}
	for _, protocol := range []string{"af", "sdf"} {
		for antennas := 1; antennas <= 3; antennas++ {
			const count, period = 10, 5000
			sent := packets(30, count, packetBits)
			bursts := through(t, sent, block(t, "modulator"), block(t, "stbc_encoder"), block(t, "ofdm_tx", format, params{"slot_samples": period}))
			link := air{seed: 31, antennas: 2, samples: (count + 2) * period, snrDB: 15, linewidthHz: 2}
			heard := receive(t, link.hear(path{bursts: bursts, fromPPM: 2, delay: 50, echoes: echoes[:4]}), format)
			forwarded := through(t, heard, block(t, "relay", params{"protocol": "af"}))
			if protocol == "sdf" {
				forwarded = through(t, heard, block(t, "stbc_combiner"), block(t, "relay", params{"protocol": "sdf"}), block(t, "stbc_encoder"))
			}
			answers := through(t, forwarded, block(t, "ofdm_tx", format, params{"turnaround_samples": period}))
			link.seed, link.antennas, link.snrDB = 32, antennas, 25
			heard = receive(t, link.hear(path{bursts: answers, echoes: echoes[:4]}), format)
			combined := through(t, heard, block(t, "stbc_combiner"))
			if db := misfitDB(combined, through(t, sent, block(t, "modulator"))); len(heard) != count || math.Abs(db) > 1.5 {
				t.Errorf("%s to %d antennas: heard %d of %d, with %.2f dB more error than reported", protocol, antennas, len(heard), count, db)
			}
		}
	}
}

// Each relay's weights are new for each packet, and its own mix is that of the first hop.
func TestRandomizedRelays(t *testing.T) {
	const count, period = 20, 5000
	format := params{"soundings": 4}
	symbols := through(t, packets(35, count, packetBits), block(t, "modulator"))
	bursts := through(t, symbols, block(t, "ofdm_tx", format, params{"slot_samples": period}))
	link := air{samples: (count + 2) * period, snrDB: 20}
	var paths []path
	for i, ppm := range []float64{2.5, -2.5, 0.4} {
		link.seed, link.ppm = uint64(36+i), ppm
		heard := receive(t, link.hear(path{bursts: bursts, delay: 50 + float64(i), echoes: echoes[:3], rayleigh: true}), format)
		// Every run has the same seed, so each relay first draws the weights of another number of packets.
		answers := through(t, append(heard[:i:i], heard...), block(t, "relay", params{"protocol": "sdf"}), block(t, "stbc_encoder"),
			block(t, "stbc_randomizer"), block(t, "ofdm_tx", format, params{"sender": i + 2, "turnaround_samples": period}))[i:]
		paths = append(paths, path{bursts: answers, fromPPM: ppm, delay: 1.5 * float64(i), echoes: echoes[:3], rayleigh: true})
	}
	link.seed, link.ppm = 39, 1
	heard := receive(t, link.hear(paths...), format, params{"senders": []int{2, 3, 4}})
	if db := misfitDB(through(t, heard, block(t, "stbc_combiner")), symbols); len(heard) != count || math.Abs(db) > 2 {
		t.Errorf("heard %d of %d, with %.2f dB more error than reported", len(heard), count, db)
	}
}

func TestReportsArriveForEachSubcarrier(t *testing.T) {
	in := through(t, packets(40, 1, packetBits), block(t, "modulator"))[0].(*stream.Samples)
	report := &in.Report
	report.Mix.Resize(in.Shape, 3, 12)
	for _, track := range []*stream.Track[float32]{&report.SNR, &report.SymbolNoise, &report.AntennaNoise} {
		track.Resize(in.Shape, 1, 12)
	}
	clear(report.Mix.Values)
	for i := range 44 {
		wave := math.Sin(float64(i) / 5)
		report.SNR.Values[i], report.SymbolNoise.Values[i] = float32(fromDB(15+20*wave)), float32(fromDB(-10-8*wave))
		report.AntennaNoise.Values[i] = 0.02
		report.Mix.Plane(0)[i], report.Mix.Plane(2)[i] = complex64(cmplx.Rect(0.6+0.3*wave, float64(i)/3)), 0.5i
	}
	format := params{"soundings": 6}
	bursts := through(t, []graph.Frame{in}, block(t, "ofdm_tx", format, params{"slot_samples": 6000}))
	heard := receive(t, air{seed: 41, samples: 6000, snrDB: 30}.hear(path{bursts: bursts, fromPPM: 5, delay: 40.3}), format)
	got := &heard[0].(*stream.Observation).Senders[0].Report
	for position := range in.Length {
		for name, tracks := range map[string][2]*stream.Track[float32]{
			"SNR": {&got.SNR, &report.SNR}, "SymbolNoise": {&got.SymbolNoise, &report.SymbolNoise}, "AntennaNoise": {&got.AntennaNoise, &report.AntennaNoise},
		} {
			if db := toDB(float64(tracks[0].At(0, position, 0) / tracks[1].At(0, position, 0))); math.Abs(db) > 0.5 {
				t.Fatalf("%s is off by %.2f dB at symbol %d", name, db, position)
			}
		}
		for column := range 3 {
			if have, want := got.Mix.At(column, position, 0), report.Mix.At(column, position, 0); cmplx.Abs(complex128(have-want)) > 0.05 || want == 0 && have != 0 {
				t.Fatalf("the mix of column %d is %v at symbol %d, want %v", column+1, have, position, want)
			}
		}
	}
}
