package cli

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/kernel"
)

func init() { addCommand(versionCommand) }

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version and the vector instructions in use",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			_, err := fmt.Fprintf(command.OutOrStdout(), "coopwave %s\ngo: %s %s/%s\nsimd: %s\nflowgraph format: %d\n",
				version(), runtime.Version(), runtime.GOOS, runtime.GOARCH, kernel.Level().String(), loader.Version)
			return err
		},
	}
}

const modulePath = "github.com/coopwave/coopwave"

// version is that of this module, also where it is a dependency of someone's own program.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range append(info.Deps, &info.Main) {
			if module.Path == modulePath && module.Version != "" {
				return module.Version
			}
		}
	}
	return "(devel)"
}
