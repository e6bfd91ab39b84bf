package doctor

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"testing/fstest"
)

// The checks of a radio are tested through the command, in the folder tests.

func host(priority, capabilities, governor, usb, sockets string) fstest.MapFS {
	files := fstest.MapFS{}
	for path, text := range map[string]string{
		"proc/self/limits": "Max nice priority     " + priority + "    40\nMax realtime priority 99 99",
		"proc/self/status": "CapPrm:\t000001ffffffffff\nCapEff:\t" + capabilities,
		"sys/devices/system/cpu/cpu0/cpufreq/scaling_governor":  "performance",
		"sys/devices/system/cpu/cpu11/cpufreq/scaling_governor": governor,
		"sys/module/usbcore/parameters/usbfs_memory_mb":         usb,
		"proc/sys/net/core/rmem_max":                            "33554432",
		"proc/sys/net/core/wmem_max":                            sockets,
	} {
		files[path] = &fstest.MapFile{Data: []byte(text + "\n")}
	}
	return files
}

func TestHostIsJudgedByItsSettings(t *testing.T) {
	for name, c := range map[string]struct {
		host  fstest.MapFS
		want  Verdict
		cures []string
	}{
		"tuned":   {host("30", "0", "performance", "64", "25000000"), OK, nil},
		"root":    {host("0", "0000000000800000", "performance", "0", "33554432"), OK, nil},
		"unknown": {fstest.MapFS{}, Skipped, nil},
		"untuned": {host("29", "0", "powersave", "16", "212992"), Warning,
			[]string{"nice -10", "--governor performance", "usbfs_memory_mb", "-w net.core.wmem_max=25000000"}},
	} {
		report, err := Examine(t.Context(), Options{Host: c.host})
		if err != nil || len(report.Findings) != 5 || report.Radio != nil {
			t.Fatalf("%s: got %+v, %v", name, report, err)
		}
		for i, finding := range report.Findings[1:] {
			if finding.Verdict != c.want || c.cures != nil && !strings.Contains(finding.Cure, c.cures[i]) {
				t.Errorf("%s: got %+v", name, finding)
			}
		}
	}
}

func TestStationTransmitsOnlyWithAFrequencyAndAGain(t *testing.T) {
	for settings, want := range map[string]bool{
		"":                                  false,
		"frequency_hz=915M":                 false,
		"gain_db=0":                         false,
		"frequency_hz=915M rx_gain_db=30":   false,
		"rx_frequency_hz=915M tx_gain_db=0": false,
		"frequency_hz=915M tx_gain_db=0":    true,
		"tx_frequency_hz=915M gain_db=0":    true,
	} {
		if station, err := NewStation("driver=x", strings.Fields(settings)); err != nil || station.Transmits() != want {
			t.Errorf("%q should transmit: %v; %v", settings, want, err)
		}
	}
}

func TestSettingsDoNotDependOnTheirOrderInAFile(t *testing.T) {
	station, err := NewStation("driver=x", []string{"stream_args=a=1", "rx_stream_args=b=2", "rx_channels=1", "channels=[0,1]", "frame_items=512"})
	want := map[string]any{"device": "driver=x", "tx_stream_args": "a=1", "rx_stream_args": "b=2", "channels": []any{0.0, 1.0}, "rx_frame_items": 512.0}
	if err != nil || !reflect.DeepEqual(station.radioSettings(), want) {
		t.Errorf("got %v, %v", station.radioSettings(), err)
	}
}

func TestChirpIsFoundInNoiseAndNotWithoutIt(t *testing.T) {
	findChirp := newMatchedFilter().find
	random := rand.New(rand.NewPCG(1, 2))
	// The noise is as strong as the chirp, and the DC stronger.
	capture := func(position float64, from, to int) []complex64 {
		samples := make([]complex64, 8000)
		for i := range samples {
			x := 0.4 + complex(random.NormFloat64(), random.NormFloat64())*chirpAmplitude/math.Sqrt2
			if n := float64(i) - position; n >= float64(from) && n < float64(to) {
				t := n - chirpSamples/2
				x += cmplx.Rect(chirpAmplitude, 1+math.Pi*chirpWidth*t*t/chirpSamples)
			}
			samples[i] = complex64(x)
		}
		return samples
	}
	for position := 3000.0; position < 3001; position += 0.125 {
		if got := findChirp(capture(position, 0, chirpSamples)); got == nil || !got.whole || math.Abs(got.position-position) > 0.15 {
			t.Errorf("a chirp at %g is found as %+v", position, got)
		}
		if got := findChirp(capture(position, 0, 0)); got != nil {
			t.Errorf("noise is found as %+v", got)
		}
	}
	if got := findChirp(capture(3000, 500, chirpSamples)); got == nil || got.whole {
		t.Errorf("a chirp without its head is found as %+v", got)
	}
	if got := findChirp(make([]complex64, 8000)); got != nil {
		t.Errorf("silence is found as %+v", got)
	}
}
