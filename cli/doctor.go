package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/internal/live/doctor"
)

func init() { addCommand(doctorCommand) }

const doctorReportVersion = 1

type doctorFlags struct {
	frequency, gain, rate, out string
	settings                   []string
	duration                   time.Duration
	loopback, asJSON           bool
}

func doctorCommand() *cobra.Command {
	var f doctorFlags
	command := &cobra.Command{
		Use:   "doctor [DEVICE]",
		Short: "Examine this host and a radio, and say what to fix",
		Long: `Doctor checks the host's priority, CPU governor and buffers. With a DEVICE it also checks the driver, timestamps,
noise floor, DC, spurs, the turnaround and the rates that are sustained. It ends with the "radio" settings of a testbed.

It transmits only when given both --frequency and --gain, and then checks timed bursts. With a cable from the
transmitter to the receiver it measures tx_delay_ns. Put an attenuator of 30 dB or more into that cable.

The exit status is 1 if it finds a fault.`,
		Example: `  coopwave doctor
  coopwave doctor driver=uhd,serial=30AD2C5
  coopwave doctor driver=uhd,serial=30AD2C5 --frequency 2.45G --gain 20 --loopback --out relay1.json`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			options, err := f.options(args)
			if err != nil {
				return usageError{err}
			}
			return f.run(command.Context(), options, command.OutOrStdout())
		},
	}
	flags := command.Flags()
	flags.StringVar(&f.frequency, "frequency", "", "the carrier in `HZ`; without it, doctor only listens, at 915M")
	flags.StringVar(&f.gain, "gain", "", "the transmit gain in `DB`; begin with the lowest")
	flags.StringVar(&f.rate, "rate", "", "the testbed's sample rate in `HZ` (default 1M)")
	flags.StringArrayVar(&f.settings, "set", nil, "give the radio a `KEY=VALUE` as in a testbed, such as rx_antenna=RX2")
	flags.BoolVar(&f.loopback, "loopback", false, "a cable leads from the transmitter to the receiver")
	flags.DurationVar(&f.duration, "duration", 2*time.Second, "how long to try each rate")
	flags.StringVar(&f.out, "out", "", "write the radio's settings to a new `FILE`")
	flags.BoolVar(&f.asJSON, "json", false, "print the report as JSON")
	return command
}

func (f *doctorFlags) options(args []string) (options doctor.Options, err error) {
	options = doctor.Options{Host: os.DirFS("/"), Loopback: f.loopback, Duration: f.duration}
	settings := slices.Clone(f.settings)
	for _, flag := range []struct{ key, value string }{{"frequency_hz", f.frequency}, {"tx_gain_db", f.gain}, {"rate_hz", f.rate}} {
		if flag.value != "" {
			settings = append(settings, flag.key+"="+flag.value)
		}
	}
	if len(args) == 0 {
		if len(settings) > 0 || f.loopback || f.out != "" {
			return options, errors.New("these flags are for a radio; give its DEVICE, such as driver=uhd,serial=30AD2C5")
		}
		return options, nil
	}
	options.Station, err = doctor.NewStation(args[0], settings)
	switch {
	case err != nil:
		return options, err
	case f.loopback && !options.Station.Transmits():
		return options, errors.New("--loopback has to transmit, which needs --frequency and --gain")
	case f.duration <= 0:
		return options, errors.New("--duration must be above 0, such as 2s")
	}
	return options, f.checkOut()
}

// checkOut finds out before the examination whether its result can be kept.
func (f *doctorFlags) checkOut() error {
	if f.out == "" {
		return nil
	}
	if _, err := os.Lstat(f.out); err == nil {
		return fmt.Errorf("%s exists; remove it, or choose another name", f.out)
	}
	if info, err := os.Stat(filepath.Dir(f.out)); err != nil || !info.IsDir() {
		return fmt.Errorf("there is no folder %s; make it first", filepath.Dir(f.out))
	}
	return nil
}

func (f *doctorFlags) run(ctx context.Context, options doctor.Options, out io.Writer) error {
	stop, ctx, release := interrupts(ctx)
	defer release()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		select {
		case <-stop:
			cancel()
		case <-ctx.Done():
		}
	}()
	if !f.asJSON {
		options.Progress = func(finding doctor.Finding) { printFinding(out, finding) }
	}
	report, err := doctor.Examine(ctx, options)
	if err != nil {
		return errInterrupted
	}
	if err := f.print(out, report); err != nil {
		return err
	}
	switch faults := report.Faults(); {
	case faults > 0 && f.out != "":
		return fmt.Errorf("faults found: %d, so %s was not written", faults, f.out)
	case faults > 0:
		return fmt.Errorf("faults found: %d", faults)
	case f.out == "":
		return nil
	}
	file, err := os.OpenFile(f.out, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	return errors.Join(printRadio(file, report), file.Close())
}

func printFinding(out io.Writer, finding doctor.Finding) {
	const row = "%-7s  %-14s  %s\n"
	fmt.Fprintf(out, row, finding.Verdict, finding.Check, finding.Text)
	if finding.Cure != "" {
		fmt.Fprintf(out, row, "", "", "-> "+finding.Cure)
	}
}

func (f *doctorFlags) print(out io.Writer, report *doctor.Report) error {
	if f.asJSON {
		return printJSON(out, struct {
			Version int `json:"version"`
			*doctor.Report
		}{doctorReportVersion, report})
	}
	if report.Radio == nil {
		return nil
	}
	fmt.Fprint(out, "\nNo fault was found. Give this to the station in its testbed:\n")
	return printRadio(out, report)
}

func printRadio(out io.Writer, report *doctor.Report) error {
	return printJSON(out, map[string]any{"radio": report.Radio})
}
