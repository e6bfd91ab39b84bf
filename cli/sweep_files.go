package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/internal/experiment/sweep"
	"github.com/coopwave/coopwave/internal/format/results"
)

// resultFlags say where sweep and merge put their results.
type resultFlags struct {
	out, plot string
	force     bool
	view      results.View
}

func (f *resultFlags) register(command *cobra.Command) {
	command.Flags().StringVar(&f.out, "out", "", "write the results to `FILE.csv`, and their record to FILE.sweep.json")
	command.Flags().StringVar(&f.plot, "plot", "", "plot the sweep's metric in `FILE`, which ends in .png, .svg or .pdf")
	registerPlotText(command, &f.view)
	command.Flags().BoolVar(&f.force, "force", false, "replace files that exist")
}

// checkPlot finds the mistakes in the flags for a plot of the outline's points.
func (f *resultFlags) checkPlot(command *cobra.Command, outline *results.Table) error {
	for _, name := range plotTextFlags {
		if command.Flags().Changed(name) && f.plot == "" {
			return usagef("--%s has no effect without --plot; add that", name)
		}
	}
	if err := f.view.Check(outline); err != nil {
		return usageError{err}
	}
	return nil
}

// arguments returns the flags for another command.
func (f *resultFlags) arguments() []string {
	arguments := []string{"--out=" + f.out, "--plot=" + f.plot}
	if f.plot == "" {
		return arguments
	}
	arguments = append(arguments, "--title="+f.view.Title, "--x-label="+f.view.XLabel, "--y-label="+f.view.YLabel)
	if f.view.X != "" {
		arguments = append(arguments, "--x="+f.view.X)
	}
	for _, theory := range f.view.Theories {
		arguments = append(arguments, "--theory="+theory)
	}
	return arguments
}

// resultFiles are the files of resultFlags, once they are checked.
type resultFiles struct {
	resultFlags
	store *sweep.Store // nil without --out
}

func (f *resultFiles) openStore(overwrite bool) (err error) {
	if f.out != "" {
		f.store, err = sweep.OpenStore(f.out, overwrite)
	}
	return err
}

func (f *resultFiles) close() {
	if f.store != nil {
		f.store.Close()
	}
}

func (f *resultFiles) checkpoint(record *sweep.Record) error {
	if f.store == nil {
		return nil
	}
	return f.store.Checkpoint(record)
}

func (f *resultFiles) finish(log io.Writer, record *sweep.Record) error {
	if record.Empty() {
		return nil
	}
	if f.store != nil {
		if err := f.store.Save(record); err != nil {
			return err
		}
		fmt.Fprintf(log, "Wrote %s and %s.\n", f.out, sweep.RecordPath(f.out))
	}
	if f.plot == "" {
		return nil
	}
	view := f.view
	view.Metric = string(record.Metric())
	figure, err := results.Figure(view, record.Table())
	if err != nil {
		return err
	}
	return savePlot(log, figure, f.plot)
}
