package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/internal/live/testbed"
)

func init() { addCommand(checkCommand) }

func checkCommand() *cobra.Command {
	var flags flowgraphFlags
	command := &cobra.Command{
		Use:   "check FLOWGRAPH",
		Short: "Report the mistakes in a flowgraph or testbed without running it",
		Long: `Check reports the mistakes in a flowgraph, each with its file, line and column.

It checks the graph that the given settings make: blocks that "when" leaves out are checked only for
their syntax. The ports of a node may stay open.`,
		Example: "  coopwave check my.json --set snr_db=20",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := flags.findMistakes(args[0]); err != nil {
				return err
			}
			_, err := fmt.Fprintf(command.OutOrStdout(), "%s: ok\n", args[0])
			return err
		},
	}
	flags.register(command)
	return command
}

func (f *flowgraphFlags) findMistakes(name string) error {
	if testbed.Matches(name) {
		_, err := f.buildTestbed(name)
		return err
	}
	file, settings, err := f.open(name)
	if err != nil {
		return err
	}
	return file.Check(settings)
}
