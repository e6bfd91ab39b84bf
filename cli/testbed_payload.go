package cli

import (
	"io"

	"github.com/spf13/cobra"
)

// mostRedundancy is the most extra packets that can be sent for each one of a file.
const mostRedundancy = 6

func (f *testbedFlags) registerPayload(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&f.job.Send, "send", "", "send `FILE` instead of test data")
	flags.StringVar(&f.job.Receive, "receive", "", "write the file that arrives to `FILE`")
	flags.Float64Var(&f.job.Redundancy, "redundancy", 0.5, "send `R` extra packets for each one of the file, to make up for lost ones")
}

func (f *testbedFlags) checkPayload(command *cobra.Command) error {
	given := command.Flags().Changed
	job := &f.job
	alone := job.Node != ""
	switch {
	case given("send") && job.Send == "", given("receive") && job.Receive == "":
		return usagef("--send and --receive cannot be empty")
	case !alone && (job.Send == "") != (job.Receive == ""):
		return usagef("--send and --receive go together, unless --node runs only one end")
	case job.Forever && job.Send != "":
		return usagef("--forever does not go with --send: a file is sent once")
	case given("redundancy") && job.Send == "":
		return usagef("--redundancy needs --send")
	case !(job.Redundancy >= 0 && job.Redundancy <= mostRedundancy):
		return usagef("--redundancy %g: want a number from 0 to %d", job.Redundancy, mostRedundancy)
	}
	return nil
}

// reportOutput returns where the counts are printed, which is not where the payload goes.
func (f *testbedFlags) reportOutput(command *cobra.Command) io.Writer {
	if f.job.Receive == "-" {
		return command.ErrOrStderr()
	}
	return command.OutOrStdout()
}
