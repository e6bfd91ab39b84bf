package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/internal/experiment/sweep"
	"github.com/coopwave/coopwave/internal/format/results"
	"github.com/coopwave/coopwave/internal/view/chart"
)

func init() { addCommand(plotCommand) }

func plotCommand() *cobra.Command {
	var view results.View
	var out string
	var force bool
	command := &cobra.Command{
		Use:   "plot FILE.csv...",
		Short: "Draw the results of sweeps",
		Long: `Plot draws error rates, outage or throughput with their 95% intervals.

There is a curve for each file, meter and setting of the parameters besides --x. A point without
errors is drawn as an upper bound. Plot warns if the files mean different things by the x axis, such as
Es/N0 and Eb/N0.`,
		Example: `  coopwave plot df.csv af.csv --metric ser --out relays.pdf
  coopwave plot bpsk.csv --theory 'closed form=rayleigh_bpsk(1, db_to_linear(snr_db))'`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, paths []string) error {
			tables, err := results.LoadAll(paths)
			if err != nil {
				return usageError{err}
			}
			for i, table := range tables {
				sweep.LabelFromRecord(table, paths[i])
			}
			figure, err := results.Figure(view, tables...)
			if err != nil {
				return usageError{err}
			}
			if out == "" {
				out = strings.TrimSuffix(paths[0], filepath.Ext(paths[0])) + ".png"
			}
			if err := checkPlotPath(out, force); err != nil {
				return err
			}
			return savePlot(command.ErrOrStderr(), figure, out)
		},
	}
	flags := command.Flags()
	flags.StringVar(&out, "out", "", "write the plot to `FILE`, which ends in .png, .svg or .pdf (default: the first file's name, as .png)")
	flags.StringVar(&view.Metric, "metric", string(results.BER), "draw the metric `NAME`: "+metricNames)
	flags.StringArrayVar(&view.Meters, "meter", nil, "draw the meter `NAME` (repeatable; default: the one that the sweep went by)")
	registerPlotText(command, &view)
	flags.BoolVar(&force, "force", false, "replace the plot if it exists")
	return command
}

const metricNames = "ber, ser, per, outage or throughput"

// plotTextFlags are the flags of registerPlotText.
var plotTextFlags = []string{"x", "title", "x-label", "y-label", "theory"}

// registerPlotText adds the flags that every command which plots has.
func registerPlotText(command *cobra.Command, view *results.View) {
	flags := command.Flags()
	flags.StringVar(&view.X, "x", "", "put the parameter `NAME` on the x axis, or a testbed's measured_snr_db (default: the numeric one with the most values)")
	flags.StringVar(&view.Title, "title", "", "put `TEXT` above the plot")
	flags.StringVar(&view.XLabel, "x-label", "", "label the plot's x axis with `TEXT`")
	flags.StringVar(&view.YLabel, "y-label", "", "label the plot's y axis with `TEXT`")
	flags.StringArrayVar(&view.Theories, "theory", nil, "plot a closed form over the x parameter, as `LABEL=EXPRESSION` (repeatable)")
}

// checkPlotPath takes an empty path to mean that no plot is wanted.
func checkPlotPath(path string, overwrite bool) error {
	if path == "" {
		return nil
	}
	return refusedPath(chart.CheckPath(path, overwrite))
}

func refusedPath(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrExist):
		return usagef("%w; add --force to replace it, or choose another name", err)
	}
	return usageError{err}
}

func savePlot(log io.Writer, figure *chart.Figure, path string) error {
	if err := figure.Save(path); err != nil {
		return err
	}
	fmt.Fprintf(log, "Wrote %s.\n", path)
	warnOfFigure(log, figure.Warning)
	return nil
}

func warnOfFigure(log io.Writer, warning string) {
	if warning != "" {
		fmt.Fprintf(log, "warning: %s\n", warning)
	}
}
