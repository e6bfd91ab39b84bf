package flowgraphs_test

import (
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/meter"
	"github.com/coopwave/coopwave/internal/live/testbed"
)

func TestTestbedsAreWithin3dBOfTheirIdeal(t *testing.T) {
	if testing.Short() {
		t.Skip("radio samples take long")
	}
	// The ideal is given 3 dB less, at which its BER is a few percent.
	for live, ideal := range map[string]string{
		"live_df_alamouti snr_db=14":                                "df_alamouti snr_db=11",
		"live_af_alamouti snr_db=17":                                "af_alamouti snr_db=14 amplifier=variable",
		"live_rstbc snr_db=17 profile=flat":                         "rstbc snr_db=14 relays=3 check=crc path_loss_exponent=0 packet_bits=4208",
		"live_rstbc snr_db=20 check=none code=g3":                   "rstbc snr_db=17 relays=3 code=g3 path_loss_exponent=0",
		"live_sdf snr_db=4":                                         "sdf snr_db=1",
		"live_sdf snr_db=2 antennas=3 protocol=af":                  "sdf snr_db=-1 antennas=3 protocol=af",
		"live_arc snr_db=13":                                        "arc snr_db=10 check=crc packet_bits=3152",
		"live_arc snr_db=14 detector=sequential turnaround_slots=5": "arc snr_db=11 check=crc packet_bits=3152 detector=sequential",
		"live_arc_coded snr_db=9":                                   "arc_coded snr_db=6 check=crc packet_bits=1568",
	} {
		t.Run(live, func(t *testing.T) {
			if got, bound := errorRate(t, live), errorRate(t, ideal); got > bound || got < bound/20 {
				t.Errorf("the BER is %.2e, and that of %s %.2e", got, ideal, bound)
			}
		})
	}
}

func errorRate(t *testing.T, line string) float64 {
	t.Helper()
	name, settings, _ := strings.Cut(line, " ")
	return measureUpTo(t, name, settings, "destination", 0.15, 2e6).BER()
}

func TestTwoRelaysBeatOneAndNeedPrecorrection(t *testing.T) {
	if testing.Short() {
		t.Skip("radio samples take long")
	}
	two, one := errorRate(t, "live_df_alamouti snr_db=22"), errorRate(t, "live_df_alamouti snr_db=22 relays=1 relay.power_db=3")
	if uncorrected := errorRate(t, "live_df_alamouti snr_db=40 precorrect=false"); two > 1e-3 || one < 3e-3 || uncorrected < 0.03 {
		t.Errorf("the BER is %.1e with two relays, %.1e with one, and %.1e without pre-correction", two, one, uncorrected)
	}
}

// countOf runs a testbed for so many bits.
func countOf(t *testing.T, line string, bits int64) meter.Count {
	t.Helper()
	name, settings, _ := strings.Cut(line, " ")
	return measureUpTo(t, name, settings, "destination", 1e-3, bits)
}

func TestEveryTestbedTakesACodeALeanBurstAndAnotherFormat(t *testing.T) {
	if testing.Short() {
		t.Skip("radio samples take long")
	}
	for _, name := range testbed.Builtins() {
		if name == "live_ip" {
			// It has no test data, so the tests of traffic try its formats.
			continue
		}
		for _, settings := range []string{
			"coded=true doppler_hz=20 air.radio=b210",
			"lean=true modem.network=3",
			"modem.prefix_samples=32 modem.window_samples=8",
			"modem.fft_size=128 modem.header_rounds=2 modem.max_senders=5",
		} {
			line := name + " snr_db=40 " + settings
			if count := countOf(t, line, 5e4); count.BER() > 1e-3 {
				t.Errorf("%s: the BER is %.1e", line, count.BER())
			}
		}
	}
}

func TestCodeOutlastsWifi(t *testing.T) {
	if testing.Short() {
		t.Skip("radio samples take long")
	}
	const wifi = " fading=awgn profile=flat air.wifi_duty=0.1 air.wifi_db=5"
	for _, name := range []string{"live_link", "live_df_alamouti", "live_sdf"} {
		coded, plain := countOf(t, name+wifi+" coded=true", 2e5), countOf(t, name+wifi, 5e4)
		if coded.PacketErrors > coded.Packets/10 || plain.PacketErrors < plain.Packets/2 {
			t.Errorf("%s loses %d of %d packets with the code, and %d of %d without", name, coded.PacketErrors, coded.Packets, plain.PacketErrors, plain.Packets)
		}
	}
}

func TestLeanBurstsCarryMoreAndLoseLittle(t *testing.T) {
	if testing.Short() {
		t.Skip("radio samples take long")
	}
	// Half a decibel is a factor of 1.12 on the BER for each order of diversity. Both bursts meet the same fades.
	for name, c := range map[string]struct{ bitsPerSample, factor float64 }{"live_link": {0.88, 1.12}, "live_df_alamouti": {0.4, 1.25}} {
		file, err := testbed.Open(name)
		if err != nil {
			t.Fatal(err)
		}
		built, err := file.Build(map[string]string{"lean": "true"}, "")
		if err != nil {
			t.Fatal(err)
		}
		rate := 4224 / built.Values["slot_samples"].(float64)
		full, lean := countOf(t, name+" snr_db=14", 1e6).BER(), countOf(t, name+" snr_db=14 lean=true", 1e6).BER()
		if rate < c.bitsPerSample || lean > c.factor*full {
			t.Errorf("%s carries %.3f bits a sample, at a BER of %.2e against %.2e", name, rate, lean, full)
		}
	}
}

func TestMotionAndPhaseNoiseLeaveNoFloor(t *testing.T) {
	if testing.Short() {
		t.Skip("radio samples take long")
	}
	for line, most := range map[string]float64{
		"live_df_alamouti snr_db=35 profile=epa doppler_hz=10": 2e-5,
		"live_af_alamouti snr_db=40 profile=epa doppler_hz=10": 1e-4,
		"live_arc snr_db=45": 1e-5,
	} {
		if ber := countOf(t, line, 4e6).BER(); ber > most {
			t.Errorf("%s: the BER is %.1e, want at most %g", line, ber, most)
		}
	}
}
