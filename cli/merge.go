package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/internal/experiment/sweep"
)

func init() { addCommand(mergeCommand) }

func mergeCommand() *cobra.Command {
	files := &resultFiles{}
	command := &cobra.Command{
		Use:   "merge FILE.csv...",
		Short: "Join the shards of a sweep",
		Long: `Merge pools the trials of shards that "sweep --shard I/N" wrote, and works out their intervals anew.

It reads the record FILE.sweep.json beside each file; a folder stands for all the records in it.
Shards that overlap or belong to different sweeps are refused.`,
		Example: "  coopwave merge part1.csv part2.csv --out all.csv --plot all.png",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, paths []string) error {
			if err := files.openStore(files.force); err != nil {
				return refusedPath(err)
			}
			defer files.close()
			if err := checkPlotPath(files.plot, files.force); err != nil {
				return err
			}
			parts, err := sweep.LoadParts(paths...)
			if err != nil {
				return usageError{err}
			}
			merged, err := sweep.Merge(parts)
			if err != nil {
				return usageError{err}
			}
			if err := files.checkPlot(command, merged.Table()); err != nil {
				return err
			}
			printErr := printRecord(command, merged)
			if missing := merged.Share.Missing(); len(missing.Shards) > 0 {
				fmt.Fprintf(command.ErrOrStderr(), "The results lack %s, which can be merged with them later.\n", missing)
			}
			return errors.Join(files.finish(command.ErrOrStderr(), merged), printErr)
		},
	}
	files.register(command)
	return command
}
