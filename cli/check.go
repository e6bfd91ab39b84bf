package cli

import (
	"fmt"

	"github.com/spf13/cobra"
)

func init() { addCommand(checkCommand) }

func checkCommand() *cobra.Command {
	var flags flowgraphFlags
	command := &cobra.Command{
		Use:   "check FLOWGRAPH",
		Short: "Report the mistakes in a flowgraph without running it",
		Long: `Check reports the mistakes in a flowgraph, each with its file, line and column.

It checks the graph that the given settings make: blocks that "when" leaves out are checked only for
their syntax. The ports of a node may stay open.`,
		Example: "  coopwave check my.json --set snr_db=20",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			file, settings, err := flags.open(args[0])
			if err != nil {
				return err
			}
			if err := file.Check(settings); err != nil {
				return err
			}
			_, err = fmt.Fprintf(command.OutOrStdout(), "%s: ok\n", args[0])
			return err
		},
	}
	flags.register(command)
	return command
}
