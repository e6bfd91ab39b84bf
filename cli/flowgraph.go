package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/live/testbed"
)

// flowgraphFlags are the flags of every command that loads a flowgraph.
type flowgraphFlags struct {
	assignments []string
	seed        uint64
}

func (f *flowgraphFlags) register(command *cobra.Command) {
	command.Flags().StringArrayVar(&f.assignments, "set", nil, "set a parameter of the flowgraph, as `name=value` (repeatable)")
	command.Flags().Uint64Var(&f.seed, "seed", 1, "seed `N` of all random streams")
	command.ValidArgsFunction = completeFlowgraph
}

// settings returns those of --set, of which the last one for a name counts.
func (f *flowgraphFlags) settings() (map[string]string, error) {
	settings := map[string]string{}
	for _, assignment := range f.assignments {
		param, value, ok := strings.Cut(assignment, "=")
		if param = strings.TrimSpace(param); !ok || param == "" {
			return nil, usagef("--set %s: want name=value, such as --set snr_db=10", assignment)
		}
		settings[param] = value
	}
	return settings, nil
}

// open reads the flowgraph and returns it with the settings.
func (f *flowgraphFlags) open(name string) (*loader.File, map[string]string, error) {
	settings, err := f.settings()
	if err != nil {
		return nil, nil, err
	}
	if testbed.Matches(name) {
		return nil, nil, usagef("%s is a testbed and not a flowgraph; use: coopwave testbed %[1]s", name)
	}
	file, err := loader.Open(name, flowgraphs.FS)
	return file, settings, err
}

func completeFlowgraph(_ *cobra.Command, _ []string, prefix string) ([]string, cobra.ShellCompDirective) {
	var names []string
	for _, name := range loader.Builtins(flowgraphs.FS) {
		if strings.HasPrefix(name, prefix) {
			names = append(names, name)
		}
	}
	return names, cobra.ShellCompDirectiveDefault
}
