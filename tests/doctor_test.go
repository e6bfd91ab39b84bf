//go:build cgo && linux

package tests

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/coopwave/coopwave/internal/live/doctor"
)

// cabled is the test radio with a cable from its transmitter to its receiver. Its clock moves only when it is used,
// so that no result depends on the machine.
const cabled = "driver=coopwave_test,cable_db=60,step_ns=20000"

// transmitting are the flags that make all checks.
var transmitting = []string{"--frequency=2.45G", "--gain=10", "--loopback"}

// doctor returns the report of an examination, without its findings about the host.
func (w workspace) doctor(device string, flags ...string) (report doctor.Report) {
	w.t.Helper()
	command := w.command(binary, append([]string{"doctor", device, "--json", "--duration=20ms", "--set=patience_ms=60000"}, flags...)...)
	output, failure := command.Output()
	if err := json.Unmarshal(output, &report); err != nil {
		w.t.Fatalf("%s: %v, %v\n%s", device, failure, err, output)
	}
	if status := command.ProcessState.ExitCode(); status != min(1, report.Faults()) || (report.Radio == nil) != (status == 1) {
		w.t.Errorf("%s: the status is %d with %+v", device, status, report)
	}
	first := slices.IndexFunc(report.Findings, func(f doctor.Finding) bool { return f.Check == "driver" })
	report.Findings = report.Findings[first:]
	return report
}

// complaints returns the findings that are neither ok nor skipped.
func complaints(report doctor.Report) (lines []string) {
	for _, f := range report.Findings {
		if f.Verdict != doctor.OK && f.Verdict != doctor.Skipped {
			lines = append(lines, fmt.Sprintf("%s %s: %s -> %s", f.Verdict, f.Check, f.Text, f.Cure))
		}
	}
	return lines
}

// ailment is a test radio, with the patterns of all that doctor should say against it.
type ailment struct {
	args  string
	flags []string
	want  []string
}

func ail(args, flags string, want ...string) ailment {
	return ailment{args, strings.Fields(flags), want}
}

var ailments = []ailment{
	ail("quirks=absent", "", "fault driver: .*no such radio -> check its cable"),
	ail("driver=lime", "", `fault driver: the driver "lime" is not installed.*soapysdr-module-lms7`),
	ail("quirks=half_duplex", "", "note tuning: .*half-duplex"),
	ail("quirks=coerced_rate", "--rate=3M", "fault reception: .*chose 2909090.909 -> set rate_hz"),
	ail("quirks=whole_hertz", "", "note tuning: the rate reads back as 999999"),
	ail("quirks=one_rate", "--set=tx_rate_hz=2M", "fault transmission: .*one sample rate"),
	ail("quirks=unlocked", "--set=clock_source=external --set=patience_ms=200", "fault reception: .*does not lock.*check the reference"),
	ail("quirks=no_pps", "--set=pps=true", "fault reception: no pulse per second"),
	ail("quirks=no_mixer", "", "note tuning: .*cannot tune its LO away", "warning dc: the DC offset is -34.0 dBFS"),
	ail("quirks=ignores_offset", "", "note tuning: .*cannot tune its LO away", "warning dc: the DC offset is -34.0 dBFS"),

	ail("quirks=no_clock", "", "note timestamps: the radio has no clock"),
	ail("quirks=stopped_clock", "", "fault timestamps: .*stands still"),
	ail("quirks=made_up_time", "", "fault timestamps: .*do not advance"),
	ail("quirks=slow_stamps", "", "fault timestamps: .*0.25 times as fast"),
	ail("quirks=offset_clock", "", "fault timestamps: the radio's clock read 15.0.* timestamps read 5.0"),
	ail("quirks=fixed_clock", "", "note timestamps: the clock cannot be set"),
	ail("quirks=clock_needs_rx", "", "note timestamps: the clock runs only while the radio receives"),
	ail("quirks=cached_rx_rate", "", "note timestamps: .*by the other direction's rate"),
	ail("quirks=untimed_mimo", "--set=channels=[0,1]", "fault timestamps: .*do not advance -> use one channel"),

	ail("quirks=hang", "--set=patience_ms=200", "fault reception: .*not answering"),
	ail("quirks=stall", "--set=patience_ms=200", "fault reception: .*not answering"),
	ail("quirks=broken", "", "fault reception: .*the cable is out"),
	ail("quirks=overflow", "", "fault reception: overflows in 0.02 s at 1 MS/s: 1 -> lower rate_hz", "warning rates: even 0.25 MS/s"),
	ail("quirks=silent_overflow", "", "fault reception: gaps .*did not report", "warning rates: even 0.25 MS/s"),
	ail("quirks=bad_packets", "", "fault reception: bad packets .*: 2 -> change the cable", "warning rates: even 0.25 MS/s"),
	ail("quirks=slow_link", "", "note rates: host and link sustain 2 MS/s, but 4 MS/s loses"),
	ail("latency_ns=30000000", "--set=head_start_ns=1e8", "warning turnaround: this host needs 82.1 ms"),

	ail("quirks=spur", "", `warning spurs: tones in the band: -35.0 dBFS at \+125.0 kHz ->`),
	ail("quirks=dead", "", "fault noise: .*dead", "fault timed bursts: no burst came back"),
	ail("signal_db=3", "--set=rx_gain_db=0 --loopback=false", `fault clipping: [45]\d(\.\d)?% of the samples clip`, "warning spurs"),
	ail("", "--set=rx_gain_db=70", "warning noise: the floor is -(19.9|20.[01]) dBFS", "warning loopback: the bursts clip"),
	ail("cable_db=120", "", "fault timed bursts: no burst came back .*check the cable"),

	ail("key=PlutoSDR,quirks=failed_push", "", "note timestamps: the radio has no clock", "fault transmission: .*could not pass the samples"),
	ail("key=HackRF,quirks=discards_queue", "", "note timestamps: the radio has no clock", "note padding: the radio queues whole blocks"),
	ail("quirks=late", "", "fault timed bursts: 6 of 6 bursts were late"),
	ail("quirks=underflow", "", "fault timed bursts: 6 of 6 bursts had an underflow"),
	ail("quirks=ignores_time", "", "fault timed bursts: the radio ignores the time"),
	ail("quirks=wandering_delay", "", "fault delay: the delay wanders by 5.0 samples"),
	ail("quirks=no_status", "", "warning late bursts: the radio does not report"),
	ail("quirks=drops_late_packets", "", "note late bursts: .*a part of it"),
	ail("block=4096,quirks=pads_bursts", "", "warning padding: .*set tx_block_samples to 4096"),
	ail("key=bladeRF,block=4096,quirks=pads_bursts", "", "note padding: .*4096 samples.*sent as one"),

	// These are no faults. Short transfers and timeouts are within a driver's rights, and a radio with the policy is
	// told to drop a late burst whole.
	ail("quirks=short+timeouts", ""),
	ail("quirks=drops_late_packets+has_policy", ""),
}

func TestDoctorNamesEachFault(t *testing.T) {
	t.Parallel()
	w := withTestRadio(t)
	// These spare the test the samples of a search for the gain and of long leads.
	quick := []string{"--set=rx_gain_db=40", "--set=head_start_ns=1e7"}
	for _, a := range ailments {
		got := complaints(w.doctor(cabled+","+a.args, slices.Concat(transmitting, quick, a.flags)...))
		matches := func(line, pattern string) bool { return regexp.MustCompile("^" + pattern).MatchString(line) }
		if !slices.EqualFunc(got, a.want, matches) {
			t.Errorf("%s %v: got\n%s\nwant %q", a.args, a.flags, strings.Join(got, "\n"), a.want)
		}
	}
}

func TestDoctorIsTriedOnEveryQuirkOfTheModule(t *testing.T) {
	// The ramp is a pattern for other tests, and no fault.
	tried := []string{"ramp"}
	for _, a := range ailments {
		_, quirks, _ := strings.Cut(a.args, "quirks=")
		tried = append(tried, strings.Split(quirks, "+")...)
	}
	paths, _ := filepath.Glob("../internal/testkit/soapytest/module/*")
	played := 0
	for _, path := range paths {
		source, _ := os.ReadFile(path)
		for _, match := range regexp.MustCompile(`has\("(\w+)"\)`).FindAllSubmatch(source, -1) {
			played++
			if quirk := string(match[1]); !slices.Contains(tried, quirk) {
				t.Errorf("%s plays %s, which is not among the ailments", path, quirk)
			}
		}
	}
	if played == 0 {
		t.Error("the module's source was not found")
	}
}

func (w workspace) wantHealthy(device string, delayNs, rateHz float64) {
	w.t.Helper()
	report := w.doctor(fmt.Sprint(device, ",delay_ns=", delayNs), append(slices.Clone(transmitting), fmt.Sprint("--rate=", rateHz))...)
	if i := slices.IndexFunc(report.Findings, func(f doctor.Finding) bool { return f.Verdict != doctor.OK }); i >= 0 {
		w.t.Fatalf("a healthy radio has %+v", report.Findings[i])
	}
	offSamples := (report.Radio["tx_delay_ns"].(float64) - delayNs) * rateHz / 1e9
	w.t.Logf("%g ns at %g S/s is measured %.3f samples off", delayNs, rateHz, offSamples)
	// The module's noise is at -90 dBFS plus the gain, and its rates end at 8 MS/s.
	noiseOffDB := report.Measured["noise_dbfs"] - (report.Radio["rx_gain_db"].(float64) - 90)
	if math.Abs(offSamples) > 0.1 || math.Abs(noiseOffDB) > 0.3 || report.Measured["sustained_rate_hz"] != 8e6 {
		w.t.Errorf("with a delay of %g ns: got %v and %v", delayNs, report.Radio, report.Measured)
	}
}

func TestDoctorFindsAHealthyRadioSoundAndMeasuresItsDelay(t *testing.T) {
	t.Parallel()
	w := withTestRadio(t)
	for delayNs, rateHz := range map[float64]float64{0: 1e6, 8400: 1e6, -2250: 1e6, 47_500: 1e6, 333_333: 250e3, 19_100: 2.4e6} {
		w.wantHealthy(cabled, delayNs, rateHz)
	}
}

func TestDoctorThroughLibUHD(t *testing.T) {
	t.Parallel()
	withLibUHD(t).wantHealthy(cabled+",driver=coopwave_uhd", 8400, 1e6)
}

func TestDoctorMeasuresTheTurnaround(t *testing.T) {
	t.Parallel()
	// A frame takes 2.048 ms and the link 5 ms each way. The lead is found by halving 100 ms, and so is 6.25 ms.
	report := withTestRadio(t).doctor(cabled+",latency_ns=5000000", transmitting...)
	if got := report.Measured["turnaround_ns"]; got < 12.048e6 || got > 13.4e6 {
		t.Errorf("the turnaround is %g ns", got)
	}
}

func TestDoctorTellsOfLeakageWithoutACable(t *testing.T) {
	t.Parallel()
	w := withTestRadio(t)
	if got := complaints(w.doctor(cabled, transmitting[:2]...)); len(got) != 1 || !strings.HasPrefix(got[0], "note leakage") {
		t.Errorf("got %q", got)
	}
	if report := w.doctor(cabled+",cable_db=120", transmitting[:2]...); len(complaints(report)) > 0 || report.Radio["tx_delay_ns"] != nil {
		t.Errorf("a radio that does not hear itself gives %+v", report)
	}
}

func TestDoctorTransmitsOnlyWithAFrequencyAndAGain(t *testing.T) {
	t.Parallel()
	w := withTestRadio(t)
	for flags, want := range map[string]bool{"": false, "--frequency=2.45G": false, "--gain=10": false, "--frequency=2.45G --gain=10": true} {
		log := filepath.Join(t.TempDir(), "log")
		w.doctor(cabled+",log="+log, strings.Fields(flags)...)
		text, err := os.ReadFile(log)
		if err != nil || strings.Contains(string(text), "\nwrite ") != want || strings.Contains(string(text), "\nlo tx ") != want {
			t.Errorf("%q should transmit: %v; %v", flags, want, err)
		}
	}
}

func TestDoctorWritesSettingsThatATestbedTakes(t *testing.T) {
	t.Parallel()
	w := withTestRadio(t)
	examine := append([]string{"doctor", cabled + ",step_ns=1000000,block=4096,delay_ns=8000,log=log,quirks=pads_bursts", "--duration=20ms", "--out=radio.json"}, transmitting...)
	w.start(examine...).ends(0, "No fault was found")
	settings, err := os.ReadFile(filepath.Join(w.dir, "radio.json"))
	if err != nil {
		t.Fatal(err)
	}
	w.start(examine...).ends(2, "radio.json exists")
	w.wantFile("radio.json", settings)
	station := strings.Replace(string(settings), "{", `{"flowgraph": "live_sender", "set": {"bits": 33792},`, 1)
	w.write("bed.json", `{"version": 1, "nodes": {"source": %s, "sink": {"flowgraph": "live_receiver"}}, "links": {"source -> sink": {}}}`, station)
	// Without the block size that doctor has found, every second burst would be refused.
	w.start("testbed", "bed.json", "--node=source").ends(0, "bursts 8, sent bursts 8,")
	var written doctor.Report
	if err := json.Unmarshal(settings, &written); err != nil {
		t.Fatal(err)
	}
	delayNs, _ := written.Radio["tx_delay_ns"].(float64)
	log, _ := os.ReadFile(filepath.Join(w.dir, "log"))
	if math.Abs(delayNs-8000) > 100 || !strings.Contains(string(log), fmt.Sprintf("\nleft %.0f ", 101e6-delayNs)) {
		t.Errorf("the first burst did not leave 8000 ns before its time of 101 ms; the settings are %s", settings)
	}
}

func TestDoctorRefusesMistakesBeforeItOpensARadio(t *testing.T) {
	t.Parallel()
	w := withTestRadio(t)
	const radio = "driver=coopwave_test,log=log"
	for args, want := range map[string]string{
		"--gain=10":                   "give its DEVICE",
		"uhd":                         "a device looks like",
		"driver=air,node=a":           "no hardware to examine",
		radio + " --loopback":         "needs --frequency and --gain",
		radio + " --frequency=high":   "frequency_hz",
		radio + " --rate=1":           "rate_hz",
		radio + " --set=antena=RX2":   "antena",
		radio + " --set=antenna":      "key=value",
		radio + " --set=channels=[]":  "different channels",
		radio + " --duration=0":       "above 0",
		radio + " --out=missing/file": "no folder missing",
	} {
		w.start(append([]string{"doctor"}, strings.Fields(args)...)...).ends(2, want)
	}
	if _, err := os.Stat(filepath.Join(w.dir, "log")); err == nil {
		t.Error("the radio was opened")
	}
	w.start("doctor").ends(0, "built with SoapySDR", "socket buffers")
}

func TestDoctorClosesTheRadioWhenInterrupted(t *testing.T) {
	t.Parallel()
	w := withTestRadio(t)
	examination := w.start("doctor", cabled+",log=log", "--duration=1000h", "--out=radio.json")
	w.await("reception", func() bool { return strings.Contains(examination.output.String(), "timestamps") })
	examination.signal(syscall.SIGINT).ends(1, "interrupted")
	log, _ := os.ReadFile(filepath.Join(w.dir, "log"))
	if _, err := os.Stat(filepath.Join(w.dir, "radio.json")); err == nil || !strings.HasSuffix(string(log), "close\nunmake\n") {
		t.Errorf("settings were written, or the radio was left open:\n%s", log)
	}
}
