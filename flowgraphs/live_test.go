package flowgraphs_test

import (
	"strings"
	"testing"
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
