// Package doctor examines a host and a radio before a testbed relies on them. It says in plain words what is wrong and
// what cures it, and works out the radio's settings.
package doctor

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"time"

	"github.com/coopwave/coopwave/sdr"
)

// Verdict is how a check came out.
type Verdict string

// The verdicts, from good to bad.
const (
	OK Verdict = "ok"
	// Skipped is a check that could not be made.
	Skipped Verdict = "skipped"
	// Note is a limit of the radio, or a fault that Coopwave works around.
	Note Verdict = "note"
	// Warning may cost packets.
	Warning Verdict = "warning"
	// Fault keeps a testbed from working.
	Fault Verdict = "fault"
)

// Finding is the outcome of one check.
type Finding struct {
	Check   string  `json:"check"`
	Verdict Verdict `json:"verdict"`
	Text    string  `json:"text"`
	Cure    string  `json:"cure,omitempty"`
}

// Report is all that an examination has found.
type Report struct {
	Findings []Finding `json:"findings"`
	// Measured has the figures behind the findings, by names that end in their unit.
	Measured map[string]float64 `json:"measured"`
	// Radio is the "radio" of a station in a testbed. It is nil if there is no device, or a fault.
	Radio map[string]any `json:"radio,omitempty"`
}

// Faults counts the findings that are faults.
func (r *Report) Faults() (count int) {
	for _, finding := range r.Findings {
		if finding.Verdict == Fault {
			count++
		}
	}
	return count
}

// Options say what to examine.
type Options struct {
	// Host is the root of the host's files.
	Host fs.FS
	// Station is nil if only the host is to be examined.
	Station *Station
	// Loopback says that a cable leads from the transmitter to the receiver.
	Loopback bool
	// Duration is how long each rate is tried.
	Duration time.Duration
	// Progress is called with each finding as it is made.
	Progress func(Finding)
}

// exam is an examination under way.
type exam struct {
	Options
	Report
	ctx context.Context
	// traits are the receiver's, at the station's rate.
	traits sdr.Traits
	// gainDB is the receive gain that was chosen, if the station has none.
	gainDB []float64
	// receiveLag is the longest that the host took to get a sample. transmitLead is how early it must hand over
	// a burst, or 0 if that was not measured.
	receiveLag, transmitLead time.Duration
}

// Examine makes all checks that the options allow. It fails only if ctx ends; all else is a finding.
func Examine(ctx context.Context, options Options) (*Report, error) {
	e := &exam{Options: options, ctx: ctx, Report: Report{Measured: map[string]float64{}}}
	e.checkBuild()
	e.checkHost()
	if e.Station != nil {
		e.checkRadio()
	}
	if e.Faults() > 0 {
		e.Radio = nil
	}
	return &e.Report, ctx.Err()
}

// checkRadio ends at the first check that cannot be completed, since the later ones rely on the earlier.
// The rates come last, as a link that is overrun may need a reset.
func (e *exam) checkRadio() {
	e.Radio = e.Station.radioSettings()
	for _, step := range []struct {
		check string
		run   func() error
	}{
		{"driver", e.checkDriver},
		{"reception", e.checkReception},
		{"noise", e.checkSpectrum},
		{"transmission", e.checkTransmission},
		{"turnaround", e.checkTurnaround},
		{"rates", e.checkRates},
	} {
		err := step.run()
		if e.ctx.Err() != nil {
			return
		}
		if err != nil {
			text, cure := splitCure(err.Error())
			e.add(step.check, Fault, text, cure)
			return
		}
	}
}

// splitCure takes apart a message of the form "what is wrong; what to do". Of joined errors, the first is the cause.
func splitCure(message string) (text, cure string) {
	message, _, _ = strings.Cut(message, "\n")
	text, cure, _ = strings.Cut(message, "; ")
	return text, cure
}

func (e *exam) add(check string, verdict Verdict, text, cure string) {
	finding := Finding{check, verdict, text, cure}
	e.Findings = append(e.Findings, finding)
	if e.Progress != nil {
		e.Progress(finding)
	}
}

func (e *exam) okf(check, format string, args ...any) {
	e.add(check, OK, fmt.Sprintf(format, args...), "")
}

func (e *exam) checkBuild() {
	if hasCgo {
		e.okf("program", "built with SoapySDR and ZeroMQ")
		return
	}
	e.add("program", Warning, "this static build lacks SoapySDR and ZeroMQ, so it reaches no radio, and has no taps or links",
		"install libsoapysdr-dev and libczmq-dev, and build with CGO_ENABLED=1")
}

func (e *exam) checkDriver() error {
	return e.withDevice(func(sdr.Device) error {
		e.okf("driver", "%s is installed, and opens the radio", e.Station.args["driver"])
		return nil
	})
}

// withDevice opens the radio anew, since a device's clock is started only once.
func (e *exam) withDevice(use func(sdr.Device) error) error {
	device, err := sdr.Open(e.ctx, e.Station.args)
	if err != nil {
		return err
	}
	err = use(device)
	return errors.Join(err, device.Close())
}

// withReceiver opens the radio and its receiver, and leaves it to use to start them.
func (e *exam) withReceiver(tuning sdr.Tuning, use func(sdr.Device, sdr.Receiver) error) error {
	return e.withDevice(func(device sdr.Device) error {
		return e.useReceiver(device, tuning, func(receiver sdr.Receiver) error { return use(device, receiver) })
	})
}

func (e *exam) useReceiver(device sdr.Device, tuning sdr.Tuning, use func(sdr.Receiver) error) error {
	receiver, err := device.Receive(e.ctx, tuning)
	if err != nil {
		return err
	}
	err = use(receiver)
	return errors.Join(err, receiver.Close())
}

func (e *exam) start(device sdr.Device, receiver sdr.Receiver, atPulse bool) error {
	if err := device.StartClock(e.ctx, atPulse); err != nil {
		return err
	}
	return receiver.Start(e.ctx, 0)
}

func spellRate(hz float64) string { return fmt.Sprintf("%.7g MS/s", hz/1e6) }

func spellMs(d time.Duration) string { return fmt.Sprintf("%.1f ms", d.Seconds()*1000) }
