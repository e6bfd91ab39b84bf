package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/internal/experiment/study"
)

func init() { addCommand(reproduceCommand) }

type reproduceFlags struct {
	out                        string
	quick, force, list, source bool
	runner                     study.Runner
}

func reproduceCommand() *cobra.Command {
	var f reproduceFlags
	command := &cobra.Command{
		Use:   "reproduce [NAME]...",
		Short: "Measure the figures of the publications, and test their claims",
		Long: `Reproduce measures figures, tests the claims made of them, and writes plots, CSV files and one HTML report.

A NAME is a built-in study, one of its figures, or a study file of your own. Without any, all built-in
studies run. A claim that does not hold is a finding, not a failure: the exit status is 0.`,
		Example: `  coopwave reproduce --quick
  coopwave reproduce bansal yang_4 --out figures
  coopwave reproduce bansal --source > my_study.json`,
		ValidArgs: study.Builtins(),
		Args:      cobra.ArbitraryArgs,
		RunE:      f.run,
	}
	flags := command.Flags()
	flags.StringVar(&f.out, "out", "reproduced", "write to `FOLDER`")
	flags.BoolVar(&f.quick, "quick", false, "measure roughly, in a small part of the time")
	flags.BoolVar(&f.force, "force", false, "replace files that exist")
	flags.BoolVar(&f.list, "list", false, "list the figures instead")
	flags.BoolVar(&f.source, "source", false, "print the study's file instead")
	flags.Uint64Var(&f.runner.Seed, "seed", 1, "seed `N` of all random streams")
	flags.IntVar(&f.runner.Workers, "workers", 0, "use `N` cores (default all)")
	return command
}

func (f *reproduceFlags) run(command *cobra.Command, names []string) error {
	if f.runner.Workers < 0 || f.runner.Workers > mostWorkers {
		return usagef("--workers %d: want from 1 to %d", f.runner.Workers, mostWorkers)
	}
	studies, err := study.Select(names)
	out := command.OutOrStdout()
	switch {
	case err != nil:
		return usageError{err}
	case f.source && len(studies) != 1:
		return usagef("--source prints one study; name it")
	case f.source:
		_, err := io.WriteString(out, studies[0].Source.Text)
		return err
	case f.list:
		return listFigures(out, studies)
	}
	f.runner.Effort = study.Full
	if f.quick {
		f.runner.Effort = study.Quick
	}
	report := &study.Report{Folder: f.out, Program: version(), Runner: &f.runner, Studies: studies}
	if err := report.Prepare(f.force); errors.Is(err, fs.ErrExist) {
		return usagef("%w; add --force to replace it, or choose another --out", err)
	} else if err != nil {
		return usageError{err}
	}
	ctx, release := untilInterrupted(command.Context())
	defer release()
	return reproduce(ctx, command, report)
}

func reproduce(ctx context.Context, command *cobra.Command, report *study.Report) error {
	var figures []*study.Figure
	for _, s := range report.Studies {
		figures = append(figures, s.Figures...)
	}
	out := command.OutOrStdout()
	bar := newProgressBar(command.ErrOrStderr())
	for i, figure := range figures {
		report.Runner.Progress = func(curve *study.Curve, point *study.Point, done float64) {
			bar.show((float64(i)+done)/float64(len(figures)), fmt.Sprintf("%s: %q at %g", figure.Name, curve.Label, point.X))
		}
		err := report.Runner.Measure(ctx, figure)
		bar.clear()
		if err != nil {
			return err
		}
		if err := report.Add(figure); err != nil {
			return err
		}
		fmt.Fprintf(out, "%s  %s\n", figure.Name, figure.Title)
		warnOfFigure(command.ErrOrStderr(), figure.Warning)
		for _, claim := range figure.Claims {
			fmt.Fprintf(out, "  %-13s  %s: %s (claimed: %s)\n", claim.Verdict, claim.Text, claim.Measured, claim.Range())
		}
	}
	_, err := fmt.Fprintf(out, "\n%d claims hold, %d do not, and %d are undecided. The report is %s.\n",
		report.Count(study.Holds), report.Count(study.Fails), report.Count(study.Undecided), report.PagePath())
	return err
}

func listFigures(out io.Writer, studies []*study.Study) error {
	var p page
	for _, s := range studies {
		var rows [][]string
		for _, figure := range s.Figures {
			rows = append(rows, []string{figure.Name, figure.Title})
		}
		p.table(s.Name, rows)
	}
	return p.print(out)
}
