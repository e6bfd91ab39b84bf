package cli

import (
	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/internal/format/loader"
)

func init() { addCommand(schemaCommand) }

func schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of flowgraphs, for editors",
		Long: `Schema prints a JSON Schema with every block and parameter of this program. Save it and name it
under "$schema" in a flowgraph, and an editor completes and checks as you type.`,
		Example: "  coopwave schema > flowgraph.schema.json",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			schema, err := loader.Schema(flowgraphs.FS)
			if err != nil {
				return err
			}
			_, err = command.OutOrStdout().Write(schema)
			return err
		},
	}
}
