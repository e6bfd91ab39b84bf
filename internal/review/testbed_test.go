package review_test

import (
	"strings"
	"testing"

	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/live/testbed"
	"github.com/coopwave/coopwave/internal/review"
)

func build(name, settings string) (*testbed.Testbed, error) {
	file, err := testbed.Open(name)
	if err != nil {
		return nil, err
	}
	return file.Build(settingsOf(settings), "")
}

func mustBuild(t *testing.T, nameAndSettings string) *testbed.Testbed {
	t.Helper()
	name, settings, _ := strings.Cut(nameAndSettings, " ")
	built, err := build(name, settings)
	if err != nil {
		t.Fatal(err)
	}
	return built
}

func warningsOf(built *testbed.Testbed) (warnings loader.Mistakes) {
	for _, station := range review.Testbed(built) {
		warnings = review.Distinct(warnings, station.Warnings)
	}
	return warnings
}

func TestWarningsBetweenStations(t *testing.T) {
	for settings, want := range map[string]string{
		"live_link destination.modulation=bpsk":                               `modulation: is "bpsk", but what it gets was made by block "send/map" with "qpsk"`,
		"live_link destination.packet_bits=2112":                              "packet_bits: is 2112",
		"live_link destination.ofdm_rx.soundings=5":                           "soundings: is 5",
		"live_df_alamouti relay2.modulation=bpsk":                             `modulation: is "bpsk"`,
		"live_rstbc destination.code=g3":                                      `code: is "g3"`,
		"live_arc_coded destination.arc_destination.generators=133,171":       "generators: is [133,171]",
		"live_df_alamouti slot_samples=10000":                                 "raise slot_samples",
		"live_df_alamouti relay2.modem_tx.turnaround_samples=24000":           "the bursts of relay2 overlap",
		"live_df_alamouti relay2.modem_tx.sender=2":                           "both as sender 2",
		"live_df_alamouti modem.max_senders=1":                                "which share their pilots",
		"live_link source.modem_tx.network=2":                                 "network: is 0",
		"live_sdf slot_samples=20000 relay.modem_tx.turnaround_samples=20000": "sends in a later slot",
	} {
		if warnings := warningsOf(mustBuild(t, settings)); !strings.Contains(warnings.Error(), want) {
			t.Errorf("%s: want %q, got\n%v", settings, want, warnings)
		}
	}
}

func TestBuiltinTestbedsHaveNoWarning(t *testing.T) {
	for _, name := range testbed.Builtins() {
		file, err := testbed.Open(name)
		if err != nil {
			t.Fatal(err)
		}
		for _, setting := range settingsToTry(file.Params) {
			if built, err := build(name, setting); err == nil && len(warningsOf(built)) > 0 {
				t.Errorf("%s %s:\n%v", name, setting, warningsOf(built))
			}
		}
	}
}

func TestRehearsalOfATestbed(t *testing.T) {
	if err := review.RehearseTestbed(t.Context(), mustBuild(t, "live_link")); err != nil {
		t.Error(err)
	}
	err := review.RehearseTestbed(t.Context(), mustBuild(t, "live_af_alamouti modem.soundings=1"))
	if err == nil || !strings.Contains(err.Error(), "live_relay.json:") || !strings.Contains(err.Error(), "soundings") {
		t.Errorf("got %v", err)
	}
}
