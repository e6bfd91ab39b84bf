package cli

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/live/testbed"
	"github.com/coopwave/coopwave/internal/review"
)

func init() { addCommand(checkCommand) }

func checkCommand() *cobra.Command {
	var flags flowgraphFlags
	var strict, live bool
	var python pythonFlag
	command := &cobra.Command{
		Use:   "check FLOWGRAPH",
		Short: "Report the mistakes in a flowgraph or testbed",
		Long: `Check reports the mistakes in a flowgraph, each with its file, line and column. It also warns of
wirings that would run, but give a wrong number.

It checks the graph that the given settings make: blocks that "when" leaves out are checked only for
their syntax. The ports of a node may stay open. It tries the built-in blocks on a few slots, but opens
no file, socket or radio, and runs no block of your own.

With --live it says whether an experiment can go on the air, and prints its stations, schedule and payload
rate. For that it runs your own Go blocks too, for a few slots. It runs Python only with --run-python.`,
		Example: "  coopwave check my.json --set snr_db=20 --strict",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			var warnings loader.Mistakes
			var err error
			if python.guard(func() { warnings, err = flags.findMistakes(command, args[0], live) }) {
				warnings, err = asWarnings(err)
			}
			printWarnings(command.ErrOrStderr(), warnings)
			switch {
			case err != nil:
				return err
			case len(warnings) > 0 && strict:
				return usagef("%s has warnings, which --strict refuses", args[0])
			case len(warnings) > 0:
				_, err = fmt.Fprintf(command.OutOrStdout(), "%s: ok, but see the warnings\n", args[0])
			default:
				_, err = fmt.Fprintf(command.OutOrStdout(), "%s: ok\n", args[0])
			}
			return err
		},
	}
	flags.register(command)
	command.Flags().BoolVar(&strict, "strict", false, "exit with status 2 on a warning too")
	command.Flags().BoolVar(&live, "live", false, "check the experiment as it goes on the air, and print its schedule")
	python.register(command)
	return command
}

// asWarnings is for an experiment that is sound as far as could be told without running its python blocks.
func asWarnings(err error) (loader.Mistakes, error) {
	mistakes, ok := errors.AsType[loader.Mistakes](err)
	if !ok {
		return nil, err
	}
	for _, mistake := range mistakes {
		mistake.Message = "warning: the schedule is not checked: " + mistake.Message
	}
	return mistakes, nil
}

func (f *flowgraphFlags) findMistakes(command *cobra.Command, name string, live bool) (warnings loader.Mistakes, err error) {
	if live || testbed.Matches(name) {
		t, err := f.buildTestbed(name)
		if err != nil {
			return nil, err
		}
		warnings = testbedWarnings(t)
		if err := review.RehearseTestbed(command.Context(), t); err != nil || t.Plan == nil {
			return warnings, err
		}
		return warnings, t.Plan.Print(command.OutOrStdout())
	}
	file, settings, err := f.open(name)
	if err != nil {
		return nil, err
	}
	built, err := file.Load(settings)
	if err != nil {
		return nil, err
	}
	warnings = review.Flowgraph(built).Warnings
	return warnings, review.Rehearse(command.Context(), built)
}

func testbedWarnings(t *testbed.Testbed) (warnings loader.Mistakes) {
	for _, station := range review.Testbed(t) {
		warnings = review.Distinct(warnings, station.Warnings)
	}
	return warnings
}

func printWarnings(log io.Writer, warnings loader.Mistakes) {
	if len(warnings) > 0 {
		fmt.Fprintln(log, warnings)
	}
}
