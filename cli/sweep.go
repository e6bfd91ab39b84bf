package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/internal/experiment/sweep"
	"github.com/coopwave/coopwave/internal/format/results"
	"github.com/coopwave/coopwave/internal/live/testbed"
	"github.com/coopwave/coopwave/internal/view/dashboard"
)

func init() { addCommand(sweepCommand) }

func sweepCommand() *cobra.Command {
	flags := &sweepFlags{}
	command := &cobra.Command{
		Use:   "sweep FLOWGRAPH",
		Short: "Measure error rates, outage and throughput over a range of parameters",
		Long: fmt.Sprintf(`Sweep measures error rates, outage and throughput by Monte Carlo simulation, at every combination of
the values of --vary. FLOWGRAPH may also be a testbed, which then runs on the virtual air or on its radios.

A point ends at the first limit that it reaches. Without --precision or --max-bits, the precision
is %g. Without --max-bits or --max-time, a point ends after %.0e bits at most. With the same seed
and no --max-time, the counts are the same for any number of workers, and after any interruption.`,
			sweep.DefaultPrecision, float64(sweep.DefaultMaxBits)),
		Example: `  coopwave sweep df_alamouti --vary decoder=ml,conventional --vary snr_db=0:5:25 --out df.csv --plot df.png
  coopwave sweep df_alamouti --vary decoder=ml,conventional --vary snr_db=0:5:30 --out df.csv --resume --precision 0.02`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			config, err := flags.config(command, args[0])
			if err != nil {
				return err
			}
			s, err := sweep.New(config)
			if err != nil {
				return usageError{err}
			}
			printWarnings(command.ErrOrStderr(), s.Warnings())
			if err := flags.checkPlot(command, s.Outline()); err != nil {
				return err
			}
			ctx, release := untilInterrupted(command.Context())
			defer release()
			if err := checkMetric(ctx, s); err != nil {
				return err
			}
			if flags.slurm.enabled {
				return sweepOnSlurm(ctx, command, flags, config, args[0])
			}
			ui, endUI, err := flags.ui.serve(command, sweepSubject(config))
			if err != nil {
				return err
			}
			defer endUI()
			return sweepHere(ctx, command, flags, s, ui)
		},
	}
	flags.register(command)
	return command
}

// checkMetric comes before any file is touched or job submitted.
func checkMetric(ctx context.Context, s *sweep.Sweep) error {
	err := s.CheckMetric(ctx)
	if errors.Is(err, sweep.ErrNotMeasured) || errors.Is(err, sweep.ErrSourceEnded) {
		return usageError{err}
	}
	return err
}

// sweepSubject shows the sweep's first point.
func sweepSubject(config sweep.Config) *dashboard.Subject {
	settings := firstPoint(config)
	if config.Testbed != nil {
		return dashboard.Testbed(config.Testbed, testbed.Job{Settings: settings, OnRadios: config.Radios != nil}, nil)
	}
	return dashboard.Flowgraph(config.Flowgraph, settings, nil)
}

// untilInterrupted ends at the first Ctrl-C: a sweep has nothing under way that is worth finishing.
func untilInterrupted(parent context.Context) (context.Context, func()) {
	stop, hard, release := interrupts(parent)
	ctx, cancel := context.WithCancelCause(hard)
	go func() {
		select {
		case <-stop:
			cancel(errInterrupted)
		case <-ctx.Done():
		}
	}()
	return ctx, release
}

func sweepHere(ctx context.Context, command *cobra.Command, flags *sweepFlags, s *sweep.Sweep, ui *dashboard.Server) error {
	files, saved, err := flags.openFiles()
	if err != nil {
		return err
	}
	defer files.close()
	if saved != nil {
		if err := s.Resume(saved); err != nil {
			return notResumed(flags.out, err)
		}
	}
	if n := s.Restarted(); n > 0 {
		fmt.Fprintf(command.ErrOrStderr(), "%d of the saved points need more trials, but the OFDM receiver has changed since they were measured. "+
			"They begin again, and their old counts stay in %s.\n", n, sweep.RecordPath(flags.out))
	}
	record := s.Record()
	printer := results.NewPrinter(command.OutOrStdout(), s.Outline())
	bar := newProgressBar(command.ErrOrStderr())
	// The dashboard gets the whole table each time. Doing that at every point would take quadratic time.
	const showInterval = 250 * time.Millisecond
	var shown time.Time
	var printErr error
	err = s.Run(ctx, func(progress sweep.Progress) error {
		if progress.Point.Stop == results.Unfinished {
			bar.show(progress.Done, describeProgress(record, progress.Point))
		} else {
			bar.clear()
			printErr = cmp.Or(printErr, printer.Print(record.Rows(progress.Point)))
		}
		if ui != nil && (time.Since(shown) > showInterval || s.Current() == nil) {
			ui.ShowSweep(progress.Done, progress.Point.String(), record.Table(), record.Rows(progress.Point))
			shown = time.Now()
		}
		return files.checkpoint(record)
	})
	bar.clear()
	if p := s.Current(); p != nil && p.Count(record.Meter).Bits > 0 {
		printErr = cmp.Or(printErr, printer.Print(record.Rows(p)))
	}
	explainSampling(command.ErrOrStderr(), record)
	explainStops(command.ErrOrStderr(), record)
	saveErr := files.finish(command.ErrOrStderr(), record)
	return errors.Join(flags.explainEnd(err, saveErr, record), printErr)
}

// explainEnd says what became of the results after a run and a last save, either of which may have failed.
func (f *sweepFlags) explainEnd(runErr, saveErr error, record *sweep.Record) error {
	switch {
	case errors.Is(runErr, sweep.ErrSourceEnded):
		return errors.Join(usageError{runErr}, saveErr)
	case saveErr != nil && f.out != "":
		if runErr != nil && runErr.Error() != saveErr.Error() {
			saveErr = errors.Join(runErr, saveErr)
		}
		return fmt.Errorf("%w\nonce that is mended, add --resume to carry on from the last checkpoint", saveErr)
	case errors.Is(runErr, errInterrupted) && f.out != "" && !record.Empty():
		return fmt.Errorf("%w; add --resume to carry on", runErr)
	}
	return errors.Join(runErr, saveErr)
}

// openFiles checks the paths of --out and --plot. With --resume it returns the saved results, if any.
func (f *sweepFlags) openFiles() (files *resultFiles, saved *sweep.Record, err error) {
	files = &resultFiles{resultFlags: f.resultFlags}
	if err := files.openStore(f.force || f.resume); errors.Is(err, fs.ErrExist) {
		return nil, nil, inTheWay(err)
	} else if err != nil {
		return nil, nil, usageError{err}
	}
	if f.resume {
		if saved, err = files.store.Saved(); err != nil {
			files.close()
			return nil, nil, notResumed(f.out, err)
		}
	}
	if err := checkPlotPath(f.plot, f.force || saved != nil); err != nil {
		files.close()
		return nil, nil, err
	}
	return files, saved, nil
}

func inTheWay(err error) error {
	return usagef("%w; add --resume to carry on from it or --force to replace it, or choose another name", err)
}

func notResumed(out string, err error) error {
	return usagef("cannot resume %s: %w\nchoose another --out, or replace --resume with --force to start again", out, err)
}
