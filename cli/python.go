package cli

import (
	"github.com/spf13/cobra"

	"github.com/coopwave/coopwave/internal/transport/interpreter"
)

// pythonFlag is that of the commands which only look at a flowgraph. It may be a stranger's, so they run none of its code unasked.
type pythonFlag struct{ allowed bool }

func (f *pythonFlag) register(command *cobra.Command) {
	command.Flags().BoolVar(&f.allowed, "run-python", false, "with --live, run the python blocks for a few slots, to learn what they send")
}

// guard calls look, and reports whether that was kept from running a python block.
func (f *pythonFlag) guard(look func()) (refused bool) {
	if f.allowed {
		look()
		return false
	}
	return interpreter.Forbid(look)
}
